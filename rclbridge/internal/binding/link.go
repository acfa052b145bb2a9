package binding

// #include "binding.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// HandOff makes endpoints take on a thread of their own even where the listener
// could. Tests set it, before any endpoint exists, to run what other middlewares get.
var HandOff bool

// responseDepth is the least history of a client. On Fast DDS it gets the responses
// to all the service's clients, and a repair can bring many at once.
const responseDepth = 256

// link is an endpoint in rcl.
type link struct {
	*wire.Link
	node        *node
	c           *C.takt_link
	includesOwn bool
	polling     sync.Mutex
}

func (n *node) Open(e transport.Endpoint) (transport.Link, error) {
	p, service := n.participant, e.Kind == traffic.Service || e.Kind == traffic.Client
	plan := C.struct_takt_plan{vendor: vendor(), node: n.handle, qos: profile(e)}
	// rmw does not promise that a listener may take, but these two hold no lock against it.
	plan.hand_off = C.bool(HandOff || plan.vendor == C.TAKT_OTHER)
	if err := loadTypes(&plan, e); err != nil {
		return nil, err
	}
	// An echo is told by its publisher's GID. ignore_local_publications would hide an
	// adopted node's other publishers too, and Fast DDS does not apply it to serialized
	// messages. But Cyclone DDS does, and since Iron marks none with that GID.
	l := &link{node: n, includesOwn: p.context == nil || plan.vendor != C.TAKT_CYCLONE}
	if !service && !e.HearOwn {
		if plan.ignore_local = C.bool(!l.includesOwn); l.includesOwn {
			plan.echoes = p.echoes
		}
	}
	e.Changed = rescanCrews // the only change that C posts is a new thread
	var err error
	l.Link, err = wire.New(wire.Config{Endpoint: e, Crew: p.crew, Report: n.config.Report, Degraded: n.config.Degraded, Renumber: e.Kind == traffic.Client})
	if err != nil {
		return nil, err
	}
	listed := e.Name
	if service {
		listed = "rq" + e.Name + "Request"
	}
	n.mu.Lock()
	plan.given, plan.listed = C.CString(cmp.Or(n.given[givenKey{e.Name, service}], e.Name)), C.CString(listed)
	plan._type, plan.wire = C.CString(cmp.Or(e.In.Name, e.Out.Name)), (*C.takt_wire)(l.Handle())
	l.c = C.takt_link_new(plan)
	err = spawning(func() C.rcl_ret_t { return C.takt_link_open(l.c) })
	n.mu.Unlock()
	if err == nil && e.Kind != traffic.Subscription {
		err = l.Start(C.takt_write, unsafe.Pointer(l.c))
	}
	if err != nil {
		return nil, errors.Join(err, l.Close(0))
	}
	p.crew.Rescan()
	return l, nil
}

func loadTypes(plan *C.struct_takt_plan, e transport.Endpoint) (err error) {
	request := e.In
	switch e.Kind {
	case traffic.Publisher:
		plan.kind = C.TAKT_PUBLISHER
		return loadMessage(&plan.out, e.Out.Name)
	case traffic.Subscription:
		plan.kind = C.TAKT_SUBSCRIPTION
		return loadMessage(&plan.in, e.In.Name)
	case traffic.Service:
		plan.kind = C.TAKT_SERVICE
	default:
		plan.kind, request = C.TAKT_CLIENT, e.Out
	}
	if plan.service, err = support[C.rosidl_service_type_support_t]("service", strings.TrimSuffix(request.Name, "_Request")); err != nil {
		return err
	}
	return errors.Join(loadCall(&plan.in, e.In.Name), loadCall(&plan.out, e.Out.Name))
}

func profile(e transport.Endpoint) C.rmw_qos_profile_t {
	span := func(d time.Duration) C.rmw_time_t {
		return C.rmw_time_t{sec: C.uint64_t(d / time.Second), nsec: C.uint64_t(d % time.Second)}
	}
	qos := e.QoS
	switch e.Kind {
	case traffic.Subscription:
		// The reader is emptied on arrival, and the inbox is the history. What the
		// middleware dropped, for an echo or for its age, would not be counted.
		qos.KeepAll, qos.Lifespan = true, 0
	case traffic.Client:
		qos.Depth = max(qos.Depth, responseDepth)
	}
	p := C.rmw_qos_profile_t{
		history: C.RMW_QOS_POLICY_HISTORY_KEEP_LAST, depth: C.size_t(qos.Depth),
		reliability: C.RMW_QOS_POLICY_RELIABILITY_RELIABLE, durability: C.RMW_QOS_POLICY_DURABILITY_VOLATILE,
		deadline: span(qos.Deadline), lifespan: span(qos.Lifespan),
		liveliness: C.RMW_QOS_POLICY_LIVELINESS_AUTOMATIC, liveliness_lease_duration: span(qos.Lease),
	}
	if qos.KeepAll {
		p.history = C.RMW_QOS_POLICY_HISTORY_KEEP_ALL
	}
	if qos.BestEffort {
		p.reliability = C.RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT
	}
	if qos.TransientLocal {
		p.durability = C.RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL
	}
	if qos.ManualLiveliness {
		p.liveliness = C.RMW_QOS_POLICY_LIVELINESS_MANUAL_BY_TOPIC
	}
	return p
}

var errForeign = sync.OnceValue(func() error {
	name, rmw := "Fast DDS", fastDDS
	if vendor() == C.TAKT_FAST {
		name, rmw = "Cyclone DDS", cyclone
	}
	return fmt.Errorf("its server is on %s, whose services %s cannot call: run this node with RMW_IMPLEMENTATION=%s", name, Middleware(), rmw)
})

func (l *link) Status() transport.Status {
	l.polling.Lock()
	defer l.polling.Unlock()
	s := C.takt_link_status(l.c)
	status := transport.Status{Matched: int(s.matched), IncludesOwn: l.includesOwn, Lapses: uint64(s.lapses), Causes: l.Causes()}
	if s.foreign {
		status.Unfit = errForeign()
	}
	return status
}

// Close also waits for a write that is blocked, since rmw cannot interrupt one.
func (l *link) Close(linger time.Duration) error {
	l.Drain(linger, func(limit time.Duration) bool { return bool(C.takt_link_linger(l.c, C.int64_t(limit))) })
	defer l.Release()
	l.node.mu.Lock()
	defer l.node.mu.Unlock()
	return call(func() C.rcl_ret_t { return C.takt_link_close(l.c) })
}
