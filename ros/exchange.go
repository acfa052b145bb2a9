package ros

import (
	"fmt"

	"github.com/takt-rt/takt/executor"
)

// exchange is a scope's service and clients of one name. The scope's lock
// guards it.
type exchange[Resp comparable] struct {
	server  *server[Resp] // may be nil
	clients []*client[Resp]
}

func (*exchange[Resp]) isPlace() {}

func (x *exchange[Resp]) addServer(s *server[Resp]) error {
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

func (x *exchange[Resp]) addClient(c *client[Resp]) error {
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
func (x *exchange[Resp]) removeServer(s *server[Resp]) {
	if x.server == s {
		x.server = nil
	}
}
