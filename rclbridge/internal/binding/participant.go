package binding

// #include "binding.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// participant is the nodes of one executor. They have one rcl context, unless they
// are adopted.
type participant struct {
	context *C.rcl_context_t // nil for adopted nodes
	echoes  *C.takt_echoes
	crew    *wire.Crew

	mu    sync.Mutex // also keeps the nodes from being freed
	nodes []*node
}

// making is held while rcl makes or ends a context or a node, which it does not
// promise to be safe on several threads.
var making sync.Mutex

// crews holds every participant's *wire.Crew, since they may share a thread.
var crews sync.Map

func rescanCrews() {
	for crew := range crews.Range {
		crew.(*wire.Crew).Rescan()
	}
}

// carries reports whether a thread is on the way of a message. The names are this
// package's, Cyclone DDS's, Fast DDS's and Zenoh's.
func carries(thread string) bool {
	begins := func(prefix string) bool { return strings.HasPrefix(thread, prefix) }
	switch {
	case thread == C.TAKT_THREAD:
		return true
	case vendor() == C.TAKT_CYCLONE:
		return slices.Contains([]string{"recv", "recvUC", "recvMC", "dq.user", "tev", "sendq"}, thread)
	case vendor() == C.TAKT_FAST:
		return begins("dds.") && thread != "dds.log"
	}
	return Middleware() == "rmw_zenoh_cpp" && (begins("rx-") || begins("tx-"))
}

// spawning is call for a function that may start threads.
func spawning(f func() C.rcl_ret_t) (err error) {
	wire.Spawn(C.TAKT_THREAD, func() { err = call(f) })
	return err
}

func newParticipant(context *C.rcl_context_t) *participant {
	p := &participant{context: context, echoes: C.takt_echoes_new()}
	p.crew = wire.NewCrew(carries, p.degraded)
	crews.Store(p.crew, true)
	return p
}

func (p *participant) degraded(err error) {
	p.mu.Lock()
	nodes := slices.Clone(p.nodes)
	p.mu.Unlock()
	if len(nodes) > 0 && nodes[0].config.Degraded != nil {
		nodes[0].config.Degraded(err)
	}
}

// Network is that of a [transport.Transport] whose Join is this package's.
func Network() (string, error) {
	if err := checkDistribution(); err != nil {
		return "", err
	}
	var domain C.size_t
	if err := call(func() C.rcl_ret_t { return C.rcl_get_default_domain_id(&domain) }); err != nil {
		return "", fmt.Errorf("ROS_DOMAIN_ID: %w", err)
	}
	return fmt.Sprintf("rcl on %s, domain %d", Middleware(), domain), nil
}

// Join makes a context. rcl reads the rest from the environment, security included.
func Join(enclave string) (transport.Participant, error) {
	line := alloc[[3]*C.char]()
	defer free(line)
	for i, arg := range []string{"--ros-args", "--enclave", enclave} {
		line[i] = C.CString(arg)
		defer free(line[i])
	}
	making.Lock()
	defer making.Unlock()
	var options C.rcl_init_options_t
	if err := call(func() C.rcl_ret_t { return C.rcl_init_options_init(&options, C.rcutils_get_default_allocator()) }); err != nil { //nolint:gocritic // it objects to what cgo generates
		return nil, err
	}
	defer call(func() C.rcl_ret_t { return C.rcl_init_options_fini(&options) }) //nolint:errcheck,gocritic // it only frees, and the check is of what cgo generates
	context := alloc[C.rcl_context_t]()
	if err := spawning(func() C.rcl_ret_t { return C.rcl_init(C.int(len(line)), &line[0], &options, context) }); err != nil { //nolint:gocritic // it objects to what cgo generates
		free(context)
		return nil, fmt.Errorf("starting %s: %w", Middleware(), err)
	}
	return newParticipant(context), nil
}

func (p *participant) NewNode(config transport.NodeConfig) (transport.Node, error) {
	n := &node{participant: p, config: config}
	var result transport.Node = n
	if guest, ok := config.Via.(Adopted); ok {
		n.handle, n.given = guest.handle, map[givenKey]string{}
		result = adoptedNode{n}
	} else if err := n.create(); err != nil {
		return nil, err
	}
	p.mu.Lock()
	p.nodes = append(p.nodes, n)
	p.mu.Unlock()
	p.crew.Rescan()
	return result, nil
}

func (p *participant) Realtime(priority int) error { return p.crew.Realtime(priority) }

func (p *participant) Close() error {
	crews.Delete(p.crew)
	err := p.crew.Realtime(0)
	C.takt_echoes_free(p.echoes)
	if p.context == nil {
		return err
	}
	making.Lock()
	defer making.Unlock()
	defer free(p.context)
	return errors.Join(err,
		call(func() C.rcl_ret_t { return C.rcl_shutdown(p.context) }),
		call(func() C.rcl_ret_t { return C.rcl_context_fini(p.context) }))
}

// node is an rcl node.
type node struct {
	participant *participant
	config      transport.NodeConfig
	handle      *C.rcl_node_t

	mu    sync.Mutex          // held while rcl makes or ends an endpoint
	given map[givenKey]string // nil unless it is adopted
}

// create makes a node. Its context has no remapping rules, since package ros has
// applied them, and /rosout is left to that package too.
func (n *node) create() error {
	name, namespace := C.CString(n.config.Name), C.CString(n.config.Namespace)
	defer free(name)
	defer free(namespace)
	options := C.rcl_node_get_default_options()
	options.enable_rosout = false
	n.handle = alloc[C.rcl_node_t]()
	making.Lock()
	defer making.Unlock()
	err := spawning(func() C.rcl_ret_t { return C.rcl_node_init(n.handle, name, namespace, n.participant.context, &options) }) //nolint:gocritic // it objects to what cgo generates
	if err != nil {
		free(n.handle)
		return fmt.Errorf("joining the network with %s: %w", Middleware(), err)
	}
	return nil
}

func (n *node) Close() error {
	p := n.participant
	p.mu.Lock()
	p.nodes = slices.DeleteFunc(p.nodes, func(other *node) bool { return other == n })
	p.mu.Unlock()
	if p.context == nil {
		return nil
	}
	making.Lock()
	defer making.Unlock()
	defer free(n.handle)
	return call(func() C.rcl_ret_t { return C.rcl_node_fini(n.handle) })
}
