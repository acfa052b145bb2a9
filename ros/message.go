package ros

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
)

// Message is the constraint for a pointer to the generated struct T, such as
// *std_msgs.String. Go infers T.
type Message[T any] interface {
	*T
	cdr.Message
}

// Adapter makes publishers and subscriptions for a message type M that is no
// [cdr.Message] itself, such as another generator's. M is a pointer.
type Adapter[M comparable] struct {
	// New returns an empty message.
	New func() M
	// View returns what encodes m and decodes into it: m under another type, or
	// else a [cdr.View]. It should not allocate.
	View func(m M) cdr.Message
	// Of undoes View. The views of one message must be equal.
	Of func(view cdr.Message) M
}

// ServiceAdapter makes services and clients for such types.
type ServiceAdapter[Req, Resp comparable] struct {
	Request  Adapter[Req]
	Response Adapter[Resp]
}

// adapter is an Adapter without its methods, which Go would compile for each type of a program.
type adapter[M comparable] Adapter[M]

// native is the adapter of a generated type.
func native[M Message[T], T any]() adapter[M] {
	return adapter[M]{
		New: func() M { return new(T) }, View: func(m M) cdr.Message { return m }, Of: func(view cdr.Message) M { return view.(M) },
	}
}

// codec is a message type, for the code behind the generic fronts of this package.
// That code handles only views, so that it is compiled once and not once for each
// type of a program.
type codec struct {
	goType reflect.Type
	create func() cdr.Message
}

// codecOf returns the codec of a generated message's type. m may be a nil pointer.
func codecOf(m cdr.Message) codec {
	t := reflect.TypeOf(m)
	return codec{t, func() cdr.Message { return reflect.New(t.Elem()).Interface().(cdr.Message) }}
}

func codecFor[M comparable](a adapter[M]) codec {
	return codec{reflect.TypeFor[M](), func() cdr.Message { return a.View(a.New()) }}
}

// viewOrNil and ofOrNil pass nil on, which a service's response may be.
func viewOrNil[M comparable](a adapter[M], m M) cdr.Message {
	var none M
	if m == none {
		return nil
	}
	return a.View(m)
}

func ofOrNil[M comparable](a adapter[M], view cdr.Message) (m M) {
	if view != nil {
		m = a.Of(view)
	}
	return m
}

func (c codec) wireType() transport.Type {
	t := c.create().ROSType()
	return transport.Type{Name: t.Name, Hash: t.Hash}
}

// decode returns a message that owns its memory.
func (c codec) decode(data []byte, wide cdr.WideForm) (cdr.Message, error) {
	m := c.create()
	if err := (&cdr.Decoder{Wide: wide}).Decode(data, m); err != nil {
		return nil, err
	}
	return m, nil
}

// serviceTypes fails unless the types are the two halves of one service.
func serviceTypes(req, resp codec) (request, response transport.Type, err error) {
	request, response = req.wireType(), resp.wireType()
	if name, ok := strings.CutSuffix(request.Name, "_Request"); !ok || response.Name != name+"_Response" {
		err = invalid(fmt.Errorf("%s and %s are not the request and the response of one service", request.Name, response.Name))
	}
	return request, response, err
}
