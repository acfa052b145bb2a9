package binding

// #include "binding.h"
import "C"

import (
	"fmt"
	"strings"
	"unsafe"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros/transport"
)

// Adopted is the transport of one rcl node that another library owns. Those of one
// executor and domain are one participant, whatever their contexts.
type Adopted struct{ handle *C.rcl_node_t }

// Adopt takes an rcl_node_t, which must outlive the ros.Node.
func Adopt(node unsafe.Pointer) Adopted { return Adopted{(*C.rcl_node_t)(node)} }

// Network implements [transport.Transport].
func (a Adopted) Network() (string, error) {
	var domain C.size_t
	err := call(func() C.rcl_ret_t { return C.rcl_node_get_domain_id(a.handle, &domain) })
	return fmt.Sprintf("rcl on %s, domain %d, adopted", Middleware(), domain), err
}

// Join implements [transport.Transport].
func (Adopted) Join(string) (transport.Participant, error) {
	making.Lock()
	defer making.Unlock()
	C.takt_divert_logs()
	return newParticipant(nil), nil
}

// adoptedNode is a [transport.Resolver], since its remapping rules are rcl's.
type adoptedNode struct{ *node }

type givenKey struct {
	resolved string
	service  bool
}

// Resolve remembers the name that it was given. rcl remaps again when it makes an
// endpoint, so the resolved one could end up as a third.
func (n adoptedNode) Resolve(name string, service bool) (string, error) {
	if strings.ContainsRune(name, 0) { // C would see only what comes before it
		return "", fmt.Errorf("%w: the name contains a NUL", executor.ErrInvalid)
	}
	given := C.CString(name)
	defer free(given)
	var full *C.char
	err := call(func() C.rcl_ret_t {
		return C.rcl_node_resolve_name(n.handle, given, C.rcutils_get_default_allocator(), C.bool(service), false, &full) //nolint:gocritic // it objects to what cgo generates
	})
	if err != nil {
		return "", fmt.Errorf("%w: not a ROS name: %w", executor.ErrInvalid, err)
	}
	defer free(full)
	resolved := C.GoString(full)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.given[givenKey{resolved, service}] = name
	return resolved, nil
}
