package analysis

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/takt-rt/takt/workload"
)

const (
	maxCopiesShown = 1000 // in a forest that is shown in full
	maxIndent      = 40   // levels
)

// Forest is a workload unfolded: a tree for each root, with a copy of a
// subscriber for each message that can reach it. Siblings are in the order in
// which they run.
//
// Copies are counted, not built. A forest of more than 1,000 is written with
// each topic's subscribers once, and a reference to them wherever else the topic
// is published, so the output grows only with the workload.
type Forest struct {
	*graph
	copies  []int64 // by node: itself and all below it
	reached []int64 // by topic: the copies that one message leads to
	total   int64
}

// Unfold fails only on an invalid workload. Do not change w while the forest is in use.
func Unfold(w *workload.Workload) (*Forest, error) {
	g, err := linkGraph(w, Options{Policy: "rm"})
	if err != nil {
		return nil, err
	}
	g.arrange()
	return g.unfold(), nil
}

func (g *graph) unfold() *Forest {
	f := &Forest{graph: g, copies: make([]int64, len(g.nodes)), reached: make([]int64, len(g.topics))}
	for _, n := range slices.Backward(g.sorted) {
		copies := int64(1)
		for _, t := range n.outputs {
			copies = add(copies, f.reached[t.id])
		}
		for _, t := range n.inputs {
			f.reached[t.id] = add(f.reached[t.id], copies)
		}
		if f.copies[n.id] = copies; n.root != nil {
			f.total = add(f.total, copies)
		}
	}
	return f
}

// twig is one copy of a callback, or else a reference to a topic's subscribers.
type twig struct {
	*node             // nil in a reference
	topic      *topic // that released it; nil for a root
	id, parent int    // from 1 in the order walked; a root's parent is 0
	depth      int
	every      int64 // its parent releases it on one run in so many
	last       bool  // among its siblings
}

// walk visits the trees in the order in which their callbacks run. If abridged,
// it goes below each topic only once.
func (f *Forest) walk(abridged bool, visit func(twig)) {
	expanded, count := make([]bool, len(f.topics)), 0
	var descend func(twig)
	descend = func(at twig) {
		count++
		at.id = count
		if visit(at); at.node == nil {
			return
		}
		var children, references []twig
		for output, t := range slices.Backward(at.outputs) {
			if abridged && expanded[t.id] && len(t.subscribers) > 0 {
				references = append(references, twig{topic: t})
				continue
			}
			expanded[t.id] = true
			for _, s := range slices.Backward(t.subscribers) {
				children = append(children, twig{node: s, topic: t, every: at.node.every(output)})
			}
		}
		slices.SortStableFunc(children, func(a, b twig) int { return cmp.Compare(b.Rank, a.Rank) })
		children = append(children, references...)
		for i, child := range children {
			child.parent, child.depth, child.last = at.id, at.depth+1, i == len(children)-1
			descend(child)
		}
	}
	for _, r := range f.roots {
		descend(twig{node: r.node})
	}
}

// describe gives a twig's title and the facts about it.
func (f *Forest) describe(at twig) (title, facts string) {
	switch {
	case at.node == nil:
		return "subscribers of " + at.topic.name, "shown elsewhere, " + countRuns(f.reached[at.topic.id])
	case at.Period > 0:
		return at.Name, fmt.Sprintf("%v, every %v, %s", at.WCET, at.Period, countRuns(f.copies[at.node.id]))
	case at.After != "":
		return at.Name, fmt.Sprintf("%v, at most %v after %s, %s", at.WCET, at.Delay, at.After, countRuns(f.copies[at.node.id]))
	case at.root != nil:
		return at.Name, fmt.Sprintf("%v, at most every %v, %s", at.WCET, at.MinInterarrival, countRuns(f.copies[at.node.id]))
	case at.every > 1 && !at.join:
		return at.Name, fmt.Sprintf("%v, one time in %d", at.WCET, at.every)
	case at.join:
		return at.Name, fmt.Sprintf("%v, if the join fires", at.WCET)
	}
	return at.Name, at.WCET.String()
}

func countRuns(n int64) string {
	switch n {
	case 1:
		return "1 run"
	case endless:
		return "over 9e18 runs"
	}
	return fmt.Sprint(n, " runs")
}

// WriteText draws the trees with a line for each copy.
func (f *Forest) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	var rails []string // what each ancestor below the root leaves in the margin
	f.walk(f.total > maxCopiesShown, func(at twig) {
		title, facts := f.describe(at)
		if at.depth == 0 {
			fmt.Fprintf(out, "%s (%s)\n", title, facts)
			return
		}
		branch, rail := "├─ ", "│  "
		if at.last {
			branch, rail = "└─ ", "   "
		}
		if at.depth > maxIndent {
			branch = fmt.Sprintf("[level %d] ", at.depth)
		}
		if at.node != nil {
			title = at.topic.name + " → " + title
		}
		rails = append(rails[:at.depth-1], rail)
		fmt.Fprintf(out, "%s%s%s (%s)\n", strings.Join(rails[:min(at.depth-1, maxIndent)], ""), branch, title, facts)
	})
	return out.Flush()
}

// WriteDOT writes the trees for Graphviz. Roots are bold, joins are hexagons,
// and references are dashed.
func (f *Forest) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace
	fmt.Fprint(out, "digraph forest {\n\trankdir=LR;\n\tnode [shape=box];\n")
	f.walk(f.total > maxCopiesShown, func(at twig) {
		title, facts := f.describe(at)
		style := ""
		switch {
		case at.node == nil:
			style = ", style=dashed"
		case at.root != nil:
			style = ", style=bold"
		case at.join:
			style = ", shape=hexagon"
		}
		fmt.Fprintf(out, "\tn%d [label=\"%s\\n%s\"%s];\n", at.id, escape(title), facts, style)
		if at.parent > 0 {
			fmt.Fprintf(out, "\tn%d -> n%d [label=\"%s\"];\n", at.parent, at.id, escape(at.topic.name))
		}
	})
	fmt.Fprint(out, "}\n")
	return out.Flush()
}
