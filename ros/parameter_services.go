package ros

import (
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/takt-rt/takt/ros/cdr"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// serveParameters opens the six services and /parameter_events. A name that is not
// declared has the type NOT_SET in an answer, as the services' definitions have it.
func (n *Node) serveParameters() []error {
	var err error
	t := &n.parameters
	t.events, err = n.advertise(parameterEventsTopic, QoS{Depth: builtInHistory}, new(rcl.ParameterEvent))
	return []error{
		err,
		n.serve("~/get_parameters", new(rcl.GetParameters_Request), new(rcl.GetParameters_Response), t.get),
		n.serve("~/get_parameter_types", new(rcl.GetParameterTypes_Request), new(rcl.GetParameterTypes_Response), t.types),
		n.serve("~/describe_parameters", new(rcl.DescribeParameters_Request), new(rcl.DescribeParameters_Response), t.describe),
		n.serve("~/list_parameters", new(rcl.ListParameters_Request), new(rcl.ListParameters_Response), t.list),
		n.serve("~/set_parameters", new(rcl.SetParameters_Request), new(rcl.SetParameters_Response), n.setEach),
		n.serve("~/set_parameters_atomically", new(rcl.SetParametersAtomically_Request), new(rcl.SetParametersAtomically_Response), n.setAll),
	}
}

// get reads again if the worker has stored meanwhile, so it never shows half an atomic set.
func (t *parameters) get(request cdr.Message, reply func(cdr.Message)) {
	names := request.(*rcl.GetParameters_Request).Names
	values := make([]rcl.ParameterValue, len(names))
	for ; ; runtime.Gosched() {
		version := t.version.Load()
		for i, name := range names {
			if p, declared := t.table.Load(name); declared {
				values[i] = *p.value.Load()
			}
		}
		if version%2 == 0 && t.version.Load() == version {
			reply(&rcl.GetParameters_Response{Values: values})
			return
		}
	}
}

func (t *parameters) descriptor(name string) rcl.ParameterDescriptor {
	if p, declared := t.table.Load(name); declared {
		return p.rules.Load().descriptor
	}
	return rcl.ParameterDescriptor{Name: name}
}

func (t *parameters) types(request cdr.Message, reply func(cdr.Message)) {
	response := new(rcl.GetParameterTypes_Response)
	for _, name := range request.(*rcl.GetParameterTypes_Request).Names {
		response.Types = append(response.Types, t.descriptor(name).Type)
	}
	reply(response)
}

func (t *parameters) describe(request cdr.Message, reply func(cdr.Message)) {
	response := new(rcl.DescribeParameters_Response)
	for _, name := range request.(*rcl.DescribeParameters_Request).Names {
		response.Descriptors = append(response.Descriptors, t.descriptor(name))
	}
	reply(response)
}

// list counts the depth from below the prefix, as rclcpp does from Jazzy on.
func (t *parameters) list(m cdr.Message, reply func(cdr.Message)) {
	request := m.(*rcl.ListParameters_Request)
	shallow := func(name string) bool {
		return request.Depth == rcl.ListParameters_Request_DEPTH_RECURSIVE || uint64(strings.Count(name, ".")) < request.Depth
	}
	var names []string
	prefixes := map[string]bool{}
	for name := range t.table.All() {
		if len(request.Prefixes) == 0 && shallow(name) || slices.ContainsFunc(request.Prefixes, func(prefix string) bool {
			rest, below := strings.CutPrefix(name, prefix+".")
			return name == prefix || below && shallow(rest)
		}) {
			names = append(names, name)
			if i := strings.LastIndexByte(name, '.'); i >= 0 {
				prefixes[name[:i]] = true
			}
		}
	}
	reply(&rcl.ListParameters_Response{Result: rcl.ListParametersResult{Names: names, Prefixes: slices.Sorted(maps.Keys(prefixes))}})
}

func (n *Node) setEach(request cdr.Message, reply func(cdr.Message)) {
	var sets []atomicSet
	for one := range slices.Chunk(request.(*rcl.SetParameters_Request).Parameters, 1) {
		sets = append(sets, n.propose(one))
	}
	n.decide(sets, func(results []rcl.SetParametersResult) { reply(&rcl.SetParameters_Response{Results: results}) })
}

func (n *Node) setAll(request cdr.Message, reply func(cdr.Message)) {
	n.decide([]atomicSet{n.propose(request.(*rcl.SetParametersAtomically_Request).Parameters)}, func(results []rcl.SetParametersResult) {
		reply(&rcl.SetParametersAtomically_Response{Result: results[0]})
	})
}

// decide is submit for a request, which is answered in any case.
func (n *Node) decide(sets []atomicSet, answer func([]rcl.SetParametersResult)) {
	done := func(sets []atomicSet) {
		results := make([]rcl.SetParametersResult, len(sets))
		for i := range sets {
			if err := sets[i].err(); err != nil {
				results[i].Reason = printable(err.Error())
			} else {
				results[i].Successful = true
			}
		}
		answer(results)
	}
	if err := n.submit(sets, done); err != nil {
		for i := range sets {
			sets[i].refusal = err
		}
		done(sets)
	}
}
