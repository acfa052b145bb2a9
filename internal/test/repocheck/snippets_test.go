//go:build !race

package repocheck

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A snippet compiles for a user if it is code of a file that compiles, needs nothing
// of that file but its public imports, and uses the variables that it declares.
func TestGoSnippetsCompileForAUser(t *testing.T) {
	problems, checked := checkSnippets(files(t, ".md"), files(t, ".go"))
	for _, problem := range problems {
		t.Error(problem)
	}
	if checked == 0 {
		t.Error("found no snippet")
	}
}

func TestBadSnippetsAreFound(t *testing.T) {
	sources := map[string]string{
		"p/p.go": "package p\nfunc chat() {}\nfunc hidden() {}",
		"p/p_test.go": `package p
			import ("fmt"; "m/internal/testtool"; tt "m/internal/other")
			// fmt.Println("comment")
			func helper() {}
			func whole(n int) { for i := range n { fmt.Println(i) } }
			func f(ex int) {
				testtool.Check(nil)
				tt.Check(nil)
				helper()
				chat()
				hidden()
				fmt.Println(ex)
				a := 1
				fmt.Println(a)
				var b int
				b = 2
				{ b := 3; fmt.Println(b) }
				for k := range 3 { fmt.Println(); _ = k }
			}`,
	}
	for snippet, want := range map[string]string{
		"func whole(n int) { for i := range n { fmt.Println(i) } }": "",
		"a := 1\nfmt.Println(a)":                                    "",
		"for k := range 3 { fmt.Println(); _ = k }":                 "",
		"chat()":              "",
		"testtool.Check(nil)": "names the internal package m/internal/testtool",
		"tt.Check(nil)":       "names the internal package m/internal/other",
		"helper()":            "uses helper without showing it",
		"hidden()":            "uses hidden without showing it",
		"fmt.Println(ex)":     "uses ex without showing it",
		"a := 1":              "declares a and never uses it",
		"var b int\nb = 2":    "declares b and never uses it",
		"var b int\nb = 2\n{ b := 3; fmt.Println(b) }": "declares b and never uses it",
		`fmt.Println("comment")`:                       "is in no Go file",
		"func f(ex int) {":                             "does not parse",
	} {
		problems, _ := checkSnippets(map[string]string{
			"other.md": "```go\nfunc chat() {}\n```\n```go\nfunc helper() {}\n```",
			"page.md":  "```go\n" + snippet + "\n```",
		}, sources)
		if got := strings.Join(problems, "\n"); (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%s\ngot %q, want %q", snippet, got, want)
		}
	}
}

type snippet struct {
	place   string // the page and line
	tree    *ast.File
	sources []string // the Go files that hold it
}

func checkSnippets(pages, sources map[string]string) (problems []string, checked int) {
	squeezed := map[string]string{}
	for name, text := range sources {
		squeezed[name] = squeeze(text)
	}
	var snippets []snippet
	shown := map[string]bool{} // DIRECTORY/NAME of each function that a page shows of a program
	block := regexp.MustCompile("(?s)```go\n(.*?)```")
	for _, page := range slices.Sorted(maps.Keys(pages)) {
		for _, at := range block.FindAllStringSubmatchIndex(pages[page], -1) {
			checked++
			text := pages[page][at[2]:at[3]]
			s := snippet{place: fmt.Sprintf("%s:%d", page, 1+strings.Count(pages[page][:at[2]], "\n"))}
			var err error
			if s.tree, err = parseSnippet(text); err != nil {
				problems = append(problems, fmt.Sprintf("%s: the snippet does not parse: %v", s.place, err))
				continue
			}
			words := squeeze(text)
			for name, source := range sources {
				if strings.Contains(squeezed[name], words) && strings.Contains(tokens(source), tokens(text)) {
					s.sources = append(s.sources, name)
				}
			}
			slices.Sort(s.sources)
			for _, name := range s.sources {
				for _, declaration := range s.tree.Decls {
					if f, ok := declaration.(*ast.FuncDecl); ok && !strings.HasSuffix(name, "_test.go") {
						shown[path.Join(path.Dir(name), f.Name.Name)] = true
					}
				}
			}
			snippets = append(snippets, s)
		}
	}
	for _, s := range snippets {
		faults := []string{"is in no Go file"}
		for _, name := range s.sources {
			if faults = missingNames(s.tree, name, sources[name], shown); len(faults) == 0 {
				break
			}
		}
		for _, fault := range append(faults, unusedVariables(s.tree)...) {
			problems = append(problems, s.place+": the snippet "+fault)
		}
	}
	return problems, checked
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

// tokens returns code without its comments, which no compiler has checked.
func tokens(code string) string {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), nil, 0)
	var all strings.Builder
	for _, kind, text := s.Scan(); kind != token.EOF; _, kind, text = s.Scan() {
		if kind != token.SEMICOLON {
			fmt.Fprintf(&all, "%v %q ", kind, text)
		}
	}
	return all.String()
}

// parseSnippet takes declarations, or else statements.
func parseSnippet(text string) (*ast.File, error) {
	if tree, err := parser.ParseFile(token.NewFileSet(), "", "package p;"+text, 0); err == nil {
		return tree, nil
	}
	return parser.ParseFile(token.NewFileSet(), "", "package p; func _() {"+text+"\n}", 0)
}

// missingNames says what a snippet takes from the file around it that a user does not have.
func missingNames(tree *ast.File, name, source string, shown map[string]bool) (faults []string) {
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		return []string{"is in a file that does not parse: " + err.Error()}
	}
	imports := map[string]string{}
	for _, spec := range file.Imports {
		imported := strings.Trim(spec.Path.Value, `"`)
		if spec.Name != nil {
			imports[spec.Name.Name] = imported
		} else {
			imports[path.Base(imported)] = imported
		}
	}
	for _, id := range tree.Unresolved {
		switch imported, ok := imports[id.Name]; {
		case slices.Contains(strings.Split(imported, "/"), "internal"):
			faults = append(faults, "names the internal package "+imported)
		case !ok && types.Universe.Lookup(id.Name) == nil && !shown[path.Join(path.Dir(name), id.Name)]:
			faults = append(faults, "uses "+id.Name+" without showing it")
		}
	}
	slices.Sort(faults)
	return slices.Compact(faults)
}

// unusedVariables names the local variables that are never read. As for the compiler,
// an assignment is no use.
func unusedVariables(tree *ast.File) (faults []string) {
	var declared []*ast.Ident
	written, read := map[*ast.Ident]bool{}, map[token.Pos]bool{}
	write := func(targets ...ast.Expr) {
		for _, target := range targets {
			if id, ok := target.(*ast.Ident); ok && id.Obj != nil && id.Name != "_" {
				written[id] = true
				if id.Obj.Pos() == id.Pos() {
					declared = append(declared, id)
				}
			}
		}
	}
	ast.Inspect(tree, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.AssignStmt:
			if node.Tok == token.DEFINE || node.Tok == token.ASSIGN {
				write(node.Lhs...)
			}
		case *ast.RangeStmt:
			write(node.Key, node.Value)
		case *ast.DeclStmt:
			if group, ok := node.Decl.(*ast.GenDecl); ok && group.Tok == token.VAR {
				for _, spec := range group.Specs {
					for _, id := range spec.(*ast.ValueSpec).Names {
						write(id)
					}
				}
			}
		case *ast.Ident:
			if node.Obj != nil && !written[node] {
				read[node.Obj.Pos()] = true
			}
		}
		return true
	})
	for _, id := range declared {
		if !read[id.Pos()] {
			faults = append(faults, "declares "+id.Name+" and never uses it")
		}
	}
	return faults
}
