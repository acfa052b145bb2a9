package cyclone

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

var (
	errForeignServer = errors.New(C.TAKT_FOREIGN_SERVER)
)

// link is a transport.Link.
type link struct {
	*wire.Link
	node     *node
	endpoint transport.Endpoint
	c        *C.struct_takt_link
	writer   C.dds_entity_t   // 0 if there is none
	entities []C.dds_entity_t // in the order of their creation
	listed   []rmwdds.GUID
}

func (n *node) Open(e transport.Endpoint) (transport.Link, error) {
	w, err := wire.New(wire.Config{Endpoint: e, Crew: n.participant.Crew, Report: n.config.Report, Degraded: n.config.Degraded})
	if err != nil {
		return nil, err
	}
	l := &link{Link: w, node: n, endpoint: e}
	if err := l.connect(); err != nil {
		return nil, errors.Join(err, l.Close(0))
	}
	return l, nil
}

func (l *link) connect() error {
	e, id := l.endpoint, rand.Uint64()|1
	role, userData := C.enum_takt_role(C.TAKT_TOPIC), ""
	switch unique := fmt.Sprintf("%x.%x", guidOf(l.node.participant.entity), id); e.Kind {
	case traffic.Service:
		role, userData = C.TAKT_SERVER, rmwdds.UserPair("serviceid", unique)
	case traffic.Client:
		role, userData = C.TAKT_CLIENT, rmwdds.UserPair("clientid", unique)
	}
	if l.c = C.takt_link_new((*C.takt_wire)(l.Handle()), role, C.uint64_t(id)); l.c == nil {
		return syscall.ENOMEM
	}
	in, out := rmwdds.Topics(e.Kind, e.Name)
	if out != "" {
		if err := l.attach(out, e.Out, userData, false); err != nil {
			return err
		}
	}
	if in != "" {
		if err := l.attach(in, e.In, userData, true); err != nil {
			return err
		}
	}
	if out == "" {
		return nil
	}
	return l.Start(C.takt_link_write, unsafe.Pointer(l.c))
}

// attach makes the link's reader or its writer.
func (l *link) attach(name string, t transport.Type, userData string, reader bool) error {
	e, p := l.endpoint, l.node.participant
	self := rmwdds.Sighting{Reader: reader, Topic: name, Type: rmwdds.TypeName(t.Name), UserData: userData + rmwdds.HashData(t.Hash)}
	maxSize := e.MaxSize
	if l.c.role != C.TAKT_TOPIC {
		maxSize += C.TAKT_REQUEST_HEADER
	}
	topic, sertype, err := p.newTopic(name, self.Type, maxSize)
	if err != nil {
		return err
	}
	l.entities = append(l.entities, topic)

	// One side is enough to keep a participant from hearing itself. Publishers
	// leave it to the other, so that a subscription can choose.
	qos := endpointQoS(e.QoS, self.UserData, e.Kind != traffic.Publisher && !e.HearOwn)
	defer C.dds_delete_qos(qos)
	var entity C.dds_entity_t
	if reader {
		entity = C.takt_link_reader(l.c, p.entity, topic, qos)
	} else {
		entity = C.takt_link_writer(l.c, p.entity, topic, qos, sertype)
		l.writer = max(entity, 0)
	}
	if entity < 0 {
		return check("create endpoint on "+name, entity)
	}
	self.GUID = guidOf(entity)
	l.entities, l.listed = append(l.entities, entity), append(l.listed, self.GUID)
	l.node.listing.Add(self, e.WrongType)
	return nil
}

func (l *link) Status() transport.Status {
	c := C.takt_link_status(l.c)
	s := transport.Status{Matched: int(c.writers), Announces: true, IncludesOwn: l.endpoint.HearOwn, Lapses: uint64(c.lapses), Causes: l.Causes()}
	switch l.endpoint.Kind {
	case traffic.Publisher:
		s.Matched = int(c.readers)
	case traffic.Client:
		if s.Matched = int(c.fit); c.foreign > 0 {
			s.Unfit = errForeignServer
		}
	}
	return s
}

func (l *link) Close(linger time.Duration) (err error) {
	l.Drain(linger, func(limit time.Duration) bool {
		return l.writer == 0 || C.dds_wait_for_acks(l.writer, C.dds_duration_t(limit)) != C.DDS_RETCODE_TIMEOUT
	})
	for _, guid := range l.listed {
		l.node.listing.Remove(guid)
	}
	for _, entity := range slices.Backward(l.entities) {
		err = errors.Join(err, check("delete endpoint", C.dds_delete(entity)))
	}
	if l.c != nil {
		C.takt_link_free(l.c)
	}
	l.Release()
	return err
}
