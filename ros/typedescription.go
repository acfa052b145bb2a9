package ros

import (
	"reflect"

	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs"
	tdi "github.com/takt-rt/takt/ros/msgs/type_description_interfaces"
)

// serveTypes answers for the types of the node's endpoints. As with rcl, only the
// hash of a request counts, and not the name.
func (n *Node) serveTypes() error {
	return n.serve("~/get_type_description", new(tdi.GetTypeDescription_Request), new(tdi.GetTypeDescription_Response),
		func(m cdr.Message, reply func(cdr.Message)) {
			request := m.(*tdi.GetTypeDescription_Request)
			for _, p := range n.ports.Items() {
				if d, ok := p.types.describe(request.TypeHash); ok {
					if !request.IncludeTypeSources {
						d.TypeSources = nil
					}
					reply(&tdi.GetTypeDescription_Response{Successful: true, TypeDescription: d.TypeDescription, TypeSources: d.TypeSources})
					return
				}
			}
			reply(&tdi.GetTypeDescription_Response{FailureReason: "the node has no definition of a type with the hash " + request.TypeHash})
		})
}

// describe finds the hash among a topic's message, or a service and its two halves.
func (c carried) describe(hash string) (msgs.Description, bool) {
	var parts []cdr.Message
	for _, t := range c {
		if t == nil || t.Kind() != reflect.Pointer {
			continue
		}
		if m, ok := reflect.Zero(t).Interface().(cdr.Defined); ok {
			if m.ROSType().Hash == hash {
				return msgs.Describe(m)
			}
			parts = append(parts, m)
		}
	}
	if len(parts) < 2 {
		return msgs.Description{}, false
	}
	d, ok := msgs.DescribeService(parts[0], parts[1])
	return d, ok && d.Type.Hash == hash
}
