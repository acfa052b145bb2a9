package rosname

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/takt-rt/takt/internal/format/yamltext"
)

const (
	parametersKey = "ros__parameters"
	// limitExpanded bounds a file, with each alias replaced by what it stands for.
	limitExpanded = 16 << 20
)

func (a *Args) addParameterFile(file string) error {
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var documents []*yaml.Node
	text, fault := yamltext.Decode(data)
	if fault == nil {
		if documents, fault = yamltext.Parse(text, limitExpanded); fault != nil { // tidying may change a string
			documents, fault = yamltext.Parse(yamltext.Tidy(text), limitExpanded)
		}
	}
	if fault != nil {
		return fmt.Errorf("line %d: %s", fault.Line, fault.Cause)
	}
	for _, document := range documents {
		if err := (fileReader{a, file}).nodes(document.Content[0], ""); err != nil {
			return err
		}
	}
	return nil
}

type fileReader struct {
	args *Args
	file string
}

// nodes descends through the keys that spell a node's name, to its parameters.
func (r fileReader) nodes(n *yaml.Node, name string) error {
	if name != "" && n.Anchor != "" && !hasParameters(n) {
		return nil // it is there for its aliases
	}
	return eachPair(n, func(key, value *yaml.Node) error {
		switch {
		case key.Value == parametersKey && name == "":
			return fmt.Errorf("line %d: expected a node's name, or /** for every node, above %s", key.Line, parametersKey)
		case key.Value == parametersKey && yamltext.Blank(value):
			return nil
		case key.Value == parametersKey:
			return r.parameters(value, name, "")
		case name == "":
			return r.nodes(value, key.Value)
		}
		return r.nodes(value, strings.TrimSuffix(name, "/")+"/"+strings.Trim(key.Value, "/"))
	})
}

func hasParameters(n *yaml.Node) bool {
	n = yamltext.Unalias(n)
	return n.Value == parametersKey || slices.ContainsFunc(n.Content, hasParameters)
}

// parameters reads a mapping, in which further mappings make names with dots.
func (r fileReader) parameters(n *yaml.Node, nodes, prefix string) error {
	return eachPair(n, func(key, value *yaml.Node) error {
		if yamltext.Unalias(value).Kind == yaml.MappingNode {
			return r.parameters(value, nodes, prefix+key.Value+".")
		}
		o := &Override{Name: prefix + key.Value, Origin: fmt.Sprintf("%s:%d", r.file, key.Line), Shared: strings.Contains(nodes, "*")}
		o.Value, o.Err = valueOf(value)
		if err := r.args.add(r.file, strings.TrimSuffix(nodes, "/"), o); err != nil {
			return fmt.Errorf("line %d: %w", key.Line, err)
		}
		return nil
	})
}

// eachPair visits a mapping's pairs. Those that it merges in with "<<" come first,
// less the ones whose key it has itself, or has from an earlier merge.
func eachPair(n *yaml.Node, visit func(key, value *yaml.Node) error) error {
	if yamltext.Unalias(n).Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected a node's name, then %s, then the parameters", n.Line, parametersKey)
	}
	var own, merged [][2]*yaml.Node
	var sources []*yaml.Node
	taken := map[string]bool{}
	for pair := range slices.Chunk(yamltext.Unalias(n).Content, 2) {
		switch key, value := yamltext.Unalias(pair[0]), pair[1]; {
		case key.Tag != "!!merge":
			own, taken[key.Value] = append(own, [2]*yaml.Node{key, value}), true
		case value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		default:
			sources = append(sources, value)
		}
	}
	for _, source := range sources {
		if yamltext.Unalias(source).Kind != yaml.MappingNode {
			return fmt.Errorf(`line %d: "<<" merges a mapping, or a list of them`, source.Line)
		}
		before := len(merged)
		err := eachPair(source, func(key, value *yaml.Node) error {
			if !taken[key.Value] {
				merged = append(merged, [2]*yaml.Node{key, value})
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, pair := range merged[before:] {
			taken[pair[0].Value] = true
		}
	}
	for _, pair := range append(merged, own...) {
		if err := visit(pair[0], pair[1]); err != nil {
			return err
		}
	}
	return nil
}
