package adopt

import (
	"errors"
	"reflect"
	"sync"
	"unsafe"

	"github.com/tiiuae/rclgo/pkg/rclgo"
)

// This file is all that depends on rclgo's unexported fields. It checks their
// names and types, so another version gives an error and not a crash.

var errOtherRclgo = errors.New("this version of rclgo is not supported: require the one in rclbridge's go.mod")

// field returns a pointer to an unexported field of node, or nil if it has none
// of that name and type.
func field[T any](node *rclgo.Node, name string) *T {
	f := reflect.ValueOf(node).Elem().FieldByName(name)
	if !f.IsValid() || f.Type() != reflect.TypeFor[T]() {
		return nil
	}
	return (*T)(f.Addr().UnsafePointer())
}

// Handle returns the node's rcl_node_t, which is nil once it is closed.
func Handle(node *rclgo.Node) (unsafe.Pointer, error) {
	f := reflect.ValueOf(node).Elem().FieldByName("rcl_node_t")
	if f.Kind() != reflect.Pointer {
		return nil, errOtherRclgo
	}
	return f.UnsafePointer(), nil
}

// resource passes for one of rclgo's own, by the unexported methods that it
// gets from the timer.
type resource struct {
	rclgo.Timer
	close func() error
}

func (r *resource) Close() error { return r.close() }

// BeforeClose has rclgo call f before it frees the node, as it closes its own
// entities. So no order of closing leaves an endpoint on a freed node.
func BeforeClose(node *rclgo.Node, f func() error) error {
	mutex, nextID := field[sync.Mutex](node, "mutex"), field[uint64](node, "idCounter")
	hidden, entry := reflect.ValueOf(node).Elem().FieldByName("resources"), reflect.ValueOf(&resource{close: f})
	if mutex == nil || nextID == nil || hidden.Kind() != reflect.Map ||
		hidden.Type().Key() != reflect.TypeFor[uint64]() || !entry.Type().AssignableTo(hidden.Type().Elem()) {
		return errOtherRclgo
	}
	mutex.Lock()
	defer mutex.Unlock()
	resources := reflect.NewAt(hidden.Type(), hidden.Addr().UnsafePointer()).Elem()
	if resources.IsNil() {
		resources.Set(reflect.MakeMap(hidden.Type()))
		*nextID = 1
	}
	resources.SetMapIndex(reflect.ValueOf(*nextID), entry)
	*nextID++
	return nil
}
