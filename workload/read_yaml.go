package workload

import (
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/takt-rt/takt/internal/format/yamltext"
)

// parseYAML returns the file's one document. Its aliases are safe to follow.
func parseYAML(data []byte) (*yaml.Node, *flaw) {
	var documents []*yaml.Node
	text, fault := yamltext.Decode(data)
	if fault == nil {
		// Composed, so that accented names that look equal are equal.
		documents, fault = yamltext.Parse(norm.NFC.String(yamltext.Tidy(text)), limitExpandedBytes)
	}
	switch {
	case len(documents) > 1:
		return nil, flawAt(documents[1].Line, "a second YAML document begins here, and a file holds one workload")
	case fault != nil:
		return nil, flawAt(fault.Line, "%s", fault.Cause)
	case len(documents) == 0:
		return nil, flawAt(0, "the file is empty: a workload needs a list of callbacks")
	}
	return documents[0].Content[0], nil
}

func unalias(n *yaml.Node) *yaml.Node { return yamltext.Unalias(n) }

// isBlank reports whether nothing at all was typed for n.
func isBlank(n *yaml.Node) bool { return yamltext.Blank(n) }
