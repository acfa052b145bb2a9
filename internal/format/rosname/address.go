package rosname

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
)

// An address is an argument or a file that is meant for certain nodes. A file for a
// whole robot names the nodes of other programs too, so one match is enough.
type address struct {
	origin string
	nodes  []string // as [MatchesNode] takes them
	known  atomic.Bool
}

// meantFor notes that origin names the nodes.
func (a *Args) meantFor(origin, nodes string) *address {
	i := slices.IndexFunc(a.addresses, func(d *address) bool { return d.origin == origin })
	if i < 0 {
		i, a.addresses = len(a.addresses), append(a.addresses, &address{origin: origin})
	}
	d := a.addresses[i]
	if !slices.Contains(d.nodes, nodes) {
		d.nodes = append(d.nodes, nodes)
	}
	return d
}

// reach notes that there is a node of that fully qualified name.
func (a Args) reach(node string) {
	for _, d := range a.addresses {
		if slices.ContainsFunc(d.nodes, func(nodes string) bool { return MatchesNode(nodes, node) }) {
			d.known.Store(true)
		}
	}
}

// Unmatched describes, once, each file and argument that names only nodes which [NewNode]
// has not made.
func (a Args) Unmatched() (complaints []string) {
	const most = 5
	for _, d := range a.addresses {
		if d.known.Swap(true) {
			continue
		}
		names := strings.ReplaceAll(strings.Join(d.nodes[:min(len(d.nodes), most)], ", "), anyNamespace, "")
		if len(d.nodes) > most {
			names += " and others"
		}
		complaints = append(complaints, fmt.Sprintf("%s: what it has for %s reaches no node of this program", d.origin, names))
	}
	return complaints
}
