package gogen

import (
	"cmp"
	"go/build"
	"go/token"
	"go/types"
	"io"
	"maps"
	"slices"
	"strings"

	gomodule "golang.org/x/mod/module"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// A scope hands out Go names. One that is taken gains underscores until it is not.
type scope map[string]bool

func (s scope) claim(name string) string {
	for s[name] {
		name += "_"
	}
	s[name] = true
	return name
}

// names holds the Go names of what one message declares.
type names struct {
	typ, constructor  string
	fields, constants map[string]string // by their names in ROS
	pkg               scope
}

// nameAll names everything in set. Types choose before functions and constants.
func nameAll(set rosidl.Set) map[string]*names {
	isMsg := func(m *rosidl.Message) int { return strings.Count(m.Name, "/msg/") }
	messages := slices.SortedFunc(maps.Values(set), func(a, b *rosidl.Message) int {
		return cmp.Or(isMsg(a)-isMsg(b), strings.Compare(a.Name, b.Name)) // a service before a Name_Request.msg
	})
	all, packages := map[string]*names{}, map[string]scope{}
	for _, m := range messages {
		if packages[m.Package()] == nil {
			packages[m.Package()] = scope{}
		}
		pkg := packages[m.Package()]
		all[m.Name] = &names{typ: pkg.claim(capital(m.Base())), fields: map[string]string{}, constants: map[string]string{}, pkg: pkg}
	}
	for _, m := range messages {
		n := all[m.Name]
		n.constructor = n.pkg.claim("New" + n.typ)
		for _, c := range m.Constants {
			n.constants[c.Name] = n.pkg.claim(n.typ + "_" + c.Name)
		}
		members := scope{"Clone": true, "ROSType": true, "EncodeCDR": true, "DecodeCDR": true, "ROSDefinition": true, "ROSAction": true}
		for _, field := range m.Fields {
			var name string
			for word := range strings.SplitSeq(field.Name, "_") {
				name += capital(word)
			}
			n.fields[field.Name] = members.claim(name)
		}
	}
	return all
}

func capital(word string) string {
	n := min(len(word), 1)
	return strings.ToUpper(word[:n]) + word[n:]
}

// reserved holds the names that the go command or generated code gives a meaning.
var reserved = strings.Fields("main init internal vendor testdata documentation cdr math slices m c d e i")

// goPackage returns the name of the Go package for a ROS package.
func goPackage(pkg string) string {
	device := gomodule.CheckImportPath(pkg) != nil // like aux, which is no directory on Windows
	if device || token.IsKeyword(pkg) || types.Universe.Lookup(pkg) != nil || slices.Contains(reserved, pkg) {
		return pkg + "_"
	}
	return pkg
}

// goFile returns the path of the file for a ROS package. The go command would build
// robot_arm.gen.go only for ARM.
func goFile(pkg string) string {
	name := goPackage(pkg)
	nowhere := build.Context{GOOS: "none", GOARCH: "none", OpenFile: func(string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader("package p")), nil
	}}
	if everywhere, _ := nowhere.MatchFile("", name+".gen.go"); !everywhere {
		return name + "/" + name + "_.gen.go"
	}
	return name + "/" + name + ".gen.go"
}
