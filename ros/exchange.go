package ros

import (
	"fmt"

	"github.com/takt-rt/takt/executor"
)

// exchange is a scope's service and clients of one name. The scope's lock
// guards it.
type exchange struct {
	server  *server // may be nil
	clients []*client
}

func (*exchange) isPlace() {}

func (x *exchange) addServer(s *server) error {
	scope := s.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	if x.server != nil && !x.server.port.closed.Load() {
		return fmt.Errorf("%w: node %s already serves %s", executor.ErrInvalid, x.server.port.node.Name(), s.port.name)
	}
	x.server = s
	for _, c := range x.clients {
		if err := c.bind(s); err != nil {
			return err
		}
	}
	return nil
}

func (x *exchange) addClient(c *client) error {
	scope := c.port.node.scope
	scope.mu.Lock()
	defer scope.mu.Unlock()
	x.clients = append(x.clients, c)
	if x.server == nil {
		return nil
	}
	return c.bind(x.server)
}

// removeServer is called under the scope's lock.
func (x *exchange) removeServer(s *server) {
	if x.server == s {
		x.server = nil
	}
}
