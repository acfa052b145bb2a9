package yamltext

import (
	"errors"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

const limitNesting = 32

// Parse returns the documents that are not empty, up to the first fault. Without one
// their aliases are safe to follow: they expand the text to limit bytes at most.
func Parse(text string, limit int) ([]*yaml.Node, *Fault) {
	documents, err := parseDocuments(text)
	if err != nil {
		return documents, syntaxFault(text, err)
	}
	budget := limit
	for _, document := range documents {
		if f := checkExpansion(document.Content[0], 1, &budget, limit); f != nil {
			return documents, f
		}
	}
	return documents, nil
}

// Blank reports whether nothing at all was typed for n.
func Blank(n *yaml.Node) bool { return n.Tag == "!!null" && n.Value == "" }

func parseDocuments(text string) (documents []*yaml.Node, err error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		document := new(yaml.Node)
		if err := decoder.Decode(document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return documents, err
		}
		if len(document.Content) > 0 && !Blank(document.Content[0]) {
			documents = append(documents, document)
		}
	}
	return documents, nil
}

// checkExpansion walks the tree as if each alias were a copy, and gives up at
// the limits. An alias inside its own anchor passes the limit on nesting.
func checkExpansion(n *yaml.Node, level int, budget *int, limit int) *Fault {
	if level > limitNesting {
		return tooDeep(n.Line)
	}
	target := Unalias(n)
	if *budget -= 1 + len(target.Value); *budget < 0 {
		return faultAt(n.Line, "aliases expand the file to more than the limit of %d MiB", limit>>20)
	}
	for _, child := range target.Content {
		if f := checkExpansion(child, level+1, budget, limit); f != nil {
			if n.Kind == yaml.AliasNode {
				f.Line = n.Line
			}
			return f
		}
	}
	return nil
}

func tooDeep(line int) *Fault {
	return faultAt(line, "lists, mappings and aliases nest deeper than the limit of %d levels", limitNesting)
}

// Unalias returns what n stands for.
func Unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

var libraryError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// syntaxFault words an error of the YAML library for someone who typed the file.
func syntaxFault(text string, err error) *Fault {
	cause, number := err.Error(), 1
	if match := libraryError.FindStringSubmatch(cause); match != nil {
		cause = cause[len(match[0]):]
		if n, err := strconv.Atoi(match[1]); err == nil {
			number = n
		}
	}
	if strings.HasPrefix(cause, "exceeded max depth") {
		return tooDeep(number)
	}
	lines := strings.SplitAfter(strings.TrimSuffix(text, "\n"), "\n")
	// The library names the start of the enclosing block, which may be far above.
	// The line at fault is the first at which the file, cut there, fails alike.
	const worthParsingAgain = 128 << 10
	if len(text) > worthParsingAgain {
		return faultAt(number, "not valid YAML, here or below: %s", cause)
	}
	i := sort.Search(len(lines)-1, func(i int) bool {
		_, again := parseDocuments(strings.Join(lines[:i+1], ""))
		return again != nil && again.Error() == err.Error()
	})
	if i > 0 && strings.Contains(lines[i-1], ":\u00a0") { // which is no key, and so runs into the next line
		i--
	}
	return faultAt(i+1, "not valid YAML: %s", explainSyntax(lines[i], cause))
}

func explainSyntax(line, cause string) string {
	indent := line[:len(line)-len(strings.TrimLeftFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == '-' }))]
	switch {
	case strings.Contains(indent, "\t"):
		return "the line is indented with a tab: use spaces"
	case strings.Contains(line, "\u00a0"):
		return "the line holds a no-break space (U+00A0): use an ordinary one"
	case strings.HasPrefix(line, "```"):
		return "remove the Markdown fence"
	case strings.HasPrefix(cause, "did not find expected key"), strings.HasPrefix(cause, "did not find expected '-'"),
		strings.HasPrefix(cause, "mapping values are not allowed"), strings.HasPrefix(cause, "block sequence entries"):
		return cause + "; check the indentation, and that each key ends in a colon and a space"
	case strings.HasPrefix(cause, "did not find expected ','"):
		return cause + "; a comma or a closing bracket is missing, here or below"
	case cause == "found unexpected end of stream":
		return "a quotation mark is not closed"
	}
	return cause
}
