package ros

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/internal/runtime/seam"
	"github.com/takt-rt/takt/ros/transport"
)

// scope is the nodes that reach each other without the middleware. They are one
// participant, which is how their readers know to ignore their writers. No worker
// takes its lock: what a callback needs of it is copied to each publisher and client.
type scope struct {
	key         scopeKey
	participant transport.Participant
	guest       seam.Guest
	nodes       int // guarded by scopes
	// served holds the services, also the built-in ones, which have no meeting.
	served lockfree.List[*port]

	mu       sync.Mutex
	topics   map[string]*meeting
	services map[string]*meeting
}

type scopeKey struct {
	ex               *executor.Executor
	network, enclave string
}

var scopes = struct {
	sync.Mutex
	open map[scopeKey]*scope
}{open: map[scopeKey]*scope{}}

func enterScope(ex *executor.Executor, via transport.Transport, enclave string) (*scope, error) {
	network, err := via.Network()
	if err != nil {
		return nil, invalid(err)
	}
	key := scopeKey{ex, network, enclave}
	scopes.Lock()
	defer scopes.Unlock()
	s := scopes.open[key]
	if s == nil {
		s = &scope{key: key, topics: map[string]*meeting{}, services: map[string]*meeting{}}
		if s.participant, err = via.Join(enclave); err != nil {
			return nil, err
		}
		s.guest = seam.Of(ex).Admit(s.participant.Realtime)
		scopes.open[key] = s
	}
	s.nodes++
	return s, nil
}

func (s *scope) leave() error {
	scopes.Lock()
	defer scopes.Unlock()
	if s.nodes--; s.nodes > 0 {
		return nil
	}
	delete(scopes.open, s.key)
	s.guest.Leave()
	return s.participant.Close()
}

// meeting is where the endpoints of one name find each other.
type meeting struct {
	place   place
	types   carried
	members int
}

// place is a topic or an exchange.
type place interface{ isPlace() }

// carried is the Go type of a topic, or the two of a service.
type carried [2]reflect.Type

func (c carried) String() string {
	if c[1] == nil {
		return c[0].String()
	}
	return c[0].String() + " and " + c[1].String()
}

// join makes p a member of the place under its name, which is fresh if there is
// none. Once p closes, exit is called under the scope's lock.
func join[P place](p *port, table map[string]*meeting, types carried, fresh P, exit func(P)) (P, error) {
	s := p.node.scope
	s.mu.Lock()
	defer s.mu.Unlock()
	m := table[p.name]
	if m == nil {
		m = &meeting{place: fresh, types: types}
		table[p.name] = m
	}
	found, ok := m.place.(P)
	if !ok || m.types != types {
		return found, fmt.Errorf("%w: %s carries %s, not %s", executor.ErrTypeMismatch, p.name, m.types, types)
	}
	m.members++
	p.types = types
	p.leave = func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		exit(found)
		if m.members--; m.members == 0 {
			delete(table, p.name)
		}
	}
	return found, nil
}
