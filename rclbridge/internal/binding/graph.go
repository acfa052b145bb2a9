package binding

// #include "binding.h"
import "C"

import (
	"errors"
	"path"
	"unsafe"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Graph asks through any of the nodes. rcl lists services and clients by node, so
// several that have one node and one name count as one.
func (p *participant) Graph() (transport.Graph, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.nodes) == 0 {
		return transport.Graph{}, nil
	}
	s := &survey{node: p.nodes[0].handle, allocator: alloc[C.rcl_allocator_t]()}
	defer free(s.allocator)
	*s.allocator = C.rcutils_get_default_allocator()
	err := errors.Join(s.topics(), s.nodes())
	return s.Graph, err
}

type survey struct {
	transport.Graph
	node      *C.rcl_node_t
	allocator *C.rcl_allocator_t
}

func (s *survey) add(kind traffic.Kind, name *C.char, typ string) {
	s.Endpoints = append(s.Endpoints, transport.GraphEndpoint{Kind: kind, Name: C.GoString(name), Type: typ})
}

// each calls visit with every name that get lists, and its types.
func each(get func(*C.rcl_names_and_types_t) C.rcl_ret_t, visit func(name *C.char, types []string) error) error {
	all := alloc[C.rcl_names_and_types_t]()
	defer free(all)
	err := call(func() C.rcl_ret_t { return get(all) })
	if err != nil || all.names.size == 0 {
		return err
	}
	for i, name := range unsafe.Slice(all.names.data, all.names.size) {
		err = errors.Join(err, visit(name, texts(unsafe.Slice(all.types, all.names.size)[i])))
	}
	return errors.Join(err, call(func() C.rcl_ret_t { return C.rcl_names_and_types_fini(all) }))
}

func (s *survey) topics() error {
	return each(
		func(all *C.rcl_names_and_types_t) C.rcl_ret_t {
			return C.rcl_get_topic_names_and_types(s.node, s.allocator, false, all)
		},
		func(name *C.char, _ []string) error {
			return errors.Join(s.ends(traffic.Publisher, name), s.ends(traffic.Subscription, name))
		})
}

func (s *survey) ends(kind traffic.Kind, topic *C.char) error {
	all := alloc[C.rcl_topic_endpoint_info_array_t]()
	defer free(all)
	err := call(func() C.rcl_ret_t {
		if kind == traffic.Publisher {
			return C.rcl_get_publishers_info_by_topic(s.node, s.allocator, topic, false, all)
		}
		return C.rcl_get_subscriptions_info_by_topic(s.node, s.allocator, topic, false, all)
	})
	if err != nil {
		return err
	}
	for _, info := range unsafe.Slice(all.info_array, all.size) {
		s.add(kind, topic, C.GoString(info.topic_type))
	}
	return call(func() C.rcl_ret_t { return C.rmw_topic_endpoint_info_array_fini(all, s.allocator) })
}

func (s *survey) nodes() error {
	lists := alloc[[2]C.rcutils_string_array_t]()
	defer free(lists)
	names, spaces := &lists[0], &lists[1]
	err := call(func() C.rcl_ret_t { return C.rcl_get_node_names(s.node, *s.allocator, names, spaces) })
	if err != nil {
		return err
	}
	seen := map[string]bool{}
	for i, name := range unsafe.Slice(names.data, names.size) {
		space := unsafe.Slice(spaces.data, spaces.size)[i]
		full := path.Join(C.GoString(space), C.GoString(name))
		s.Nodes = append(s.Nodes, full)
		if !seen[full] {
			seen[full] = true
			err = errors.Join(err, s.calls(traffic.Service, name, space), s.calls(traffic.Client, name, space))
		}
	}
	for _, list := range []*C.rcutils_string_array_t{names, spaces} {
		err = errors.Join(err, call(func() C.rcl_ret_t { return C.rcutils_string_array_fini(list) }))
	}
	return err
}

func (s *survey) calls(kind traffic.Kind, node, space *C.char) error {
	return each(
		func(all *C.rcl_names_and_types_t) (code C.rcl_ret_t) {
			if kind == traffic.Service {
				code = C.rcl_get_service_names_and_types_by_node(s.node, s.allocator, node, space, all)
			} else {
				code = C.rcl_get_client_names_and_types_by_node(s.node, s.allocator, node, space, all)
			}
			switch code {
			case C.RCL_RET_NODE_NAME_NON_EXISTENT, C.RCL_RET_NODE_INVALID_NAME, C.RCL_RET_NODE_INVALID_NAMESPACE:
				return C.RCL_RET_OK // it has just left, or is no node that rcl can ask about
			}
			return code
		},
		func(name *C.char, types []string) error {
			for _, typ := range types {
				s.add(kind, name, typ)
			}
			return nil
		})
}
