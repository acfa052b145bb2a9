package ros

import (
	"fmt"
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
	// View returns what encodes m and decodes into it. It should not allocate.
	View func(m M) cdr.Message
}

// ServiceAdapter makes services and clients for such types.
type ServiceAdapter[Req, Resp comparable] struct {
	Request  Adapter[Req]
	Response Adapter[Resp]
}

// native is the adapter of a generated type.
func native[M Message[T], T any]() Adapter[M] {
	return Adapter[M]{New: func() M { return new(T) }, View: func(m M) cdr.Message { return m }}
}

func nativeService[Req Message[T], Resp Message[U], T, U any]() ServiceAdapter[Req, Resp] {
	return ServiceAdapter[Req, Resp]{native[Req](), native[Resp]()}
}

func (a Adapter[M]) wireType() transport.Type {
	t := a.View(a.New()).ROSType()
	return transport.Type{Name: t.Name, Hash: t.Hash}
}

// decode returns a message that owns its memory.
func (a Adapter[M]) decode(data []byte, wide cdr.WideForm) (M, error) {
	m := a.New()
	if err := (&cdr.Decoder{Wide: wide}).Decode(data, a.View(m)); err != nil {
		var none M
		return none, err
	}
	return m, nil
}

// wireTypes fails unless the types are the two halves of one service.
func (a ServiceAdapter[Req, Resp]) wireTypes() (request, response transport.Type, err error) {
	request, response = a.Request.wireType(), a.Response.wireType()
	if name, ok := strings.CutSuffix(request.Name, "_Request"); !ok || response.Name != name+"_Response" {
		err = invalid(fmt.Errorf("%s and %s are not the request and the response of one service", request.Name, response.Name))
	}
	return request, response, err
}
