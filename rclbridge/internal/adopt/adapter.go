package adopt

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
)

// Message is a pointer to a struct that rclgo-gen made.
type Message interface {
	comparable
	types.Message
}

// plan is what is known of one message type.
type plan struct {
	codec
	name string
}

// plans maps a reflect.Type to its *plan. Reading it takes no lock.
var plans sync.Map

// Adapter fails with [executor.ErrInvalid] unless rclgo-gen made M from the
// definition that is installed.
func Adapter[M Message]() (ros.Adapter[M], error) {
	t := reflect.TypeFor[M]()
	a := ros.Adapter[M]{
		New:  func() M { return reflect.New(t.Elem()).Interface().(M) },
		View: func(m M) cdr.Message { return view[M]{m} },
		Of:   func(v cdr.Message) M { return v.(view[M]).message },
	}
	if _, known := plans.Load(t); known {
		return a, nil
	}
	var support types.MessageTypeSupport
	if t.Kind() == reflect.Pointer {
		support = a.New().GetTypeSupport()
	}
	if support == nil || reflect.TypeOf(support.New()) != t {
		return a, fmt.Errorf("%w: %v is not a message type that rclgo-gen made", executor.ErrInvalid, t)
	}
	d, err := describe(support.TypeSupport())
	if err != nil {
		return a, fmt.Errorf("%v: %w", t, err)
	}
	c, err := structCodec(t.Elem(), d)
	if err != nil {
		return a, fmt.Errorf("%w: %v differs from the installed %s, so run rclgo-gen again: %w", executor.ErrInvalid, t, d.rosName(), err)
	}
	plans.Store(t, &plan{c, d.rosName()})
	return a, nil
}

// view is a [cdr.View]. It holds one pointer and no more, so that making an
// interface of it allocates nothing.
type view[M Message] struct{ message M }

func (view[M]) plan() *plan {
	p, _ := plans.Load(reflect.TypeFor[M]())
	return p.(*plan)
}

func (v view[M]) ROSType() cdr.Type        { return cdr.Type{Name: v.plan().name} }
func (v view[M]) Viewed() reflect.Value    { return reflect.ValueOf(v.message) }
func (v view[M]) EncodeCDR(e *cdr.Encoder) { v.plan().encode(e, v.Viewed().UnsafePointer()) }
func (v view[M]) DecodeCDR(d *cdr.Decoder) { v.plan().decode(d, v.Viewed().UnsafePointer()) }
