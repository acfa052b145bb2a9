// Package rosname expands and remaps ROS 2 names, and reads --ros-args, by the
// rules of rcl.
package rosname

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Kind tells topics from services, which a rule may remap separately.
type Kind int

// The kinds of name that [Node.Resolve] takes, and of rules.
const (
	Topic Kind = 1 << iota
	Service
	nodeName
	namespace
)

// maxLength leaves room for the longest DDS prefix and suffix, as rmw does.
const maxLength = 247

var token = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// A Node is a node's identity after remapping.
type Node struct {
	Name      string
	Namespace string // "/" or like "/a/b"
	rules     []rule
}

// NewNode applies the rules in args to a node's name and namespace.
func NewNode(name, space string, args Args) (Node, error) {
	if !token.MatchString(name) || len(name) > maxLength {
		return Node{}, fmt.Errorf("node name %q: %w", name, errToken)
	}
	n := Node{Name: name, Namespace: "/" + strings.TrimPrefix(space, "/"), rules: args.rules}
	if err := checkNamespace(n.Namespace); err != nil {
		return Node{}, fmt.Errorf("namespace %q: %w", space, err)
	}
	// The name goes first, so rules for one node know it by its new name.
	if r, ok := n.firstRule(nodeName, ""); ok {
		if r.address != nil { // it knows the node by its old name
			r.address.known.Store(true)
		}
		n.Name = r.to
	}
	if r, ok := n.firstRule(namespace, ""); ok {
		n.Namespace = r.to
	}
	args.reach(n.FullName())
	return n, nil
}

// FullName returns the namespace and the name, like "/robot/arm".
func (n Node) FullName() string { return strings.TrimSuffix(n.Namespace, "/") + "/" + n.Name }

// Resolve expands a name and applies the first rule that matches it.
func (n Node) Resolve(name string, kind Kind) (string, error) {
	full, err := n.expand(name)
	if r, ok := n.firstRule(kind, full); ok && err == nil {
		full, err = n.expand(r.to)
	}
	if err != nil {
		return "", fmt.Errorf("name %q: %w", name, err)
	}
	return full, nil
}

func (n Node) firstRule(kind Kind, full string) (rule, bool) {
	for _, r := range n.rules {
		if r.kind&kind == 0 || r.node != "" && r.node != n.Name {
			continue
		}
		if from, _ := n.expand(r.from); from == full {
			return r, true
		}
	}
	return rule{}, false
}

func (n Node) expand(name string) (string, error) {
	if name == "" {
		return "", errors.New("it is empty")
	}
	if name == "~" || strings.HasPrefix(name, "~/") {
		name = n.FullName() + name[1:]
	}
	name = strings.NewReplacer("{node}", n.Name, "{ns}", n.Namespace, "{namespace}", n.Namespace).Replace(name)
	if !strings.HasPrefix(name, "/") {
		name = strings.TrimSuffix(n.Namespace, "/") + "/" + name
	}
	if err := checkAbsolute(name); err != nil {
		return "", err
	}
	return name, nil
}

var errToken = errors.New("use letters, digits and underscores, and do not start with a digit")

func checkNamespace(space string) error {
	if space == "/" {
		return nil
	}
	return checkAbsolute(space)
}

func checkAbsolute(name string) error {
	rest, ok := strings.CutPrefix(name, "/")
	if !ok {
		return errors.New(`it must start with "/"`)
	}
	if len(name) > maxLength {
		return fmt.Errorf("in full it is longer than %d characters", maxLength)
	}
	for part := range strings.SplitSeq(rest, "/") {
		if part == "" {
			return errors.New(`it has "//" or ends in "/"`)
		}
		if !token.MatchString(part) {
			return fmt.Errorf("in %q, %w", part, errToken)
		}
	}
	return nil
}
