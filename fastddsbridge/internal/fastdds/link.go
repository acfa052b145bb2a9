package fastdds

// #include "api.h"
import "C"

import (
	"errors"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

var kinds = map[traffic.Kind]uint32{
	traffic.Publisher: C.TAKT_PUBLISHER, traffic.Subscription: C.TAKT_SUBSCRIPTION,
	traffic.Service: C.TAKT_SERVICE, traffic.Client: C.TAKT_CLIENT,
}

var errUnfit = errors.New(C.TAKT_CYCLONE_SERVER)

// Link is the reader and the writer of an endpoint.
type Link struct{ c *C.takt_link }

// Open makes the reader and the writer whose topics are not empty, fills in their
// GUIDs, and joins them to w.
func (p *Participant) Open(e transport.Endpoint, reader, writer *rmwdds.Sighting, w *wire.Link) (Link, error) {
	var t texts
	defer t.free()
	endpoint := C.struct_takt_endpoint{
		kind: kinds[e.Kind], in: t.topic(*reader), out: t.topic(*writer), qos: cQoS(e.QoS), hear_own: C.bool(e.HearOwn),
	}
	var l Link
	var in, out C.struct_takt_guid
	err := call(func(cause **C.char) {
		l.c = C.takt_fastdds_open(p.c, &endpoint, (*C.takt_wire)(w.Handle()), &in, &out, cause) //nolint:gocritic // it finds fault with what cgo generates
	})
	if err == nil && writer.Topic != "" {
		err = w.Start(C.takt_fastdds_write, unsafe.Pointer(l.c))
	}
	if err != nil {
		return Link{}, errors.Join(err, l.Close())
	}
	reader.GUID, writer.GUID = guid(in), guid(out)
	return l, nil
}

// Status returns Matched, Lapses and Unfit. It neither blocks nor allocates.
func (l Link) Status() transport.Status {
	c := C.takt_fastdds_status(l.c)
	s := transport.Status{Matched: int(c.matched), Lapses: uint64(c.lapses)}
	if c.unfit {
		s.Unfit = errUnfit
	}
	return s
}

// Settle waits for readers to have what was written, and says whether they do. Call
// it after [wire.Link.Drain].
func (l Link) Settle(wait time.Duration) bool {
	return bool(C.takt_fastdds_settle(l.c, C.int64_t(wait)))
}

// Close deletes the reader and the writer. Call it once, after [wire.Link.Drain].
func (l Link) Close() error {
	return call(func(cause **C.char) { C.takt_fastdds_close(l.c, cause) })
}
