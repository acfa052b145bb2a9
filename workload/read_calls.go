package workload

import "go.yaml.in/yaml/v3"

// items returns the entries of the key's list, or its single value.
func (m *mapping) items(key string) []*yaml.Node {
	switch n := m.pairs[key].value; {
	case !m.has(key) || isBlank(n):
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	default:
		return []*yaml.Node{n}
	}
}

// calls reads a call or a list of calls. A bare name is a service whose reply needs no callback.
func (m *mapping) calls() (calls []Call) {
	for _, item := range m.items("calls") {
		if n := unalias(item); n.Kind != yaml.MappingNode {
			calls = append(calls, Call{Service: m.scalar("calls", n, item.Line)})
			continue
		}
		entry := m.decoder.mapping(item, m.place, callKeys)
		entry.refuseStrays(callKeys)
		entry.require("service")
		call := Call{Service: entry.text("service")}
		if entry.has("reply") {
			call.Reply = entry.text("reply")
		}
		calls = append(calls, call)
	}
	return calls
}
