package cyclone

// #include "shim.h"
import "C"

import (
	"fmt"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// farewell is how long a participant that leaves waits for peers to acknowledge
// that its nodes have gone. A peer that is dead or frozen never does.
const farewell = 300 * time.Millisecond

// joinGraph feeds the graph from discovery, and lets it announce itself. What it
// creates is deleted with the participant.
func (p *participant) joinGraph() (err error) {
	topic, sertype, err := p.newTopic(rmwdds.InfoTopic, rmwdds.InfoType, rmwdds.InfoMaxSize)
	if err != nil {
		return err
	}
	C.takt_divert_datagrams(sertype)
	if p.mailbox, err = wire.NewMailbox(func(int, string) { p.catchUp() }); err != nil {
		return err
	}
	all := endpointQoS(transport.QoS{TransientLocal: true, KeepAll: true}, p.graph.UserData(), true)
	last := endpointQoS(transport.QoS{TransientLocal: true, Depth: 1}, p.graph.UserData(), true)
	defer C.dds_delete_qos(all)
	defer C.dds_delete_qos(last)

	p.watchMu.Lock()
	defer p.watchMu.Unlock()
	mailbox := (*C.takt_mailbox)(p.mailbox.Handle())
	watchers := []C.dds_entity_t{
		C.takt_watch(p.entity, C.DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION, nil, mailbox),
		C.takt_watch(p.entity, C.DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nil, mailbox),
		C.takt_watch(p.entity, topic, all, mailbox),
	}
	p.teller = C.dds_create_writer(p.entity, topic, last, nil)
	if err := check("join the graph", min(watchers[0], watchers[1], watchers[2], p.teller)); err != nil {
		return err
	}
	p.watchers = watchers
	p.graph.Announce(func(data []byte) error {
		for {
			status := C.takt_write_bytes(p.teller, sertype, unsafe.Pointer(&data[0]), C.size_t(len(data)))
			if status != C.DDS_RETCODE_TIMEOUT || p.hasLeft() {
				return check("write", status)
			}
		}
	})
	return nil
}

func (p *participant) hasLeft() bool {
	p.watchMu.Lock()
	defer p.watchMu.Unlock()
	return p.watchers == nil
}

func (p *participant) leaveGraph() {
	p.watchMu.Lock()
	p.watchers = nil
	p.watchMu.Unlock()
	p.graph.Close()
	C.dds_wait_for_acks(p.teller, C.dds_duration_t(farewell))
}

// catchUp gives the graph all that discovery has brought.
func (p *participant) catchUp() {
	p.watchMu.Lock()
	defer p.watchMu.Unlock()
	if p.watchers == nil {
		return
	}
	for i, watcher := range p.watchers[:2] {
		var alive C.bool
		for e := C.takt_take_endpoint(watcher, &alive); e != nil; e = C.takt_take_endpoint(watcher, &alive) {
			p.graph.See(sightingOf(e, i == 0, bool(alive)))
			C.takt_return_endpoint(watcher, unsafe.Pointer(e))
		}
	}
	for s := C.takt_take_sample(p.watchers[2]); s != nil; s = C.takt_take_sample(p.watchers[2]) {
		err := p.graph.Hear(unsafe.Slice((*byte)(C.takt_sample_bytes(s)), s.size))
		C.ddsi_serdata_unref(&s.base) //nolint:gocritic // it reads the check that cgo generates
		if node := p.lastNode.Load(); err != nil && node != nil && node.Report != nil {
			node.Report(fmt.Errorf("another process's list of nodes cannot be read: %w", err))
		}
	}
}

func sightingOf(e *C.dds_builtintopic_endpoint_t, reader, alive bool) rmwdds.Sighting {
	s := rmwdds.Sighting{GUID: *(*rmwdds.GUID)(unsafe.Pointer(&e.key)), Reader: reader, Gone: !alive}
	if alive {
		var data unsafe.Pointer
		var size C.size_t
		C.dds_qget_userdata(e.qos, &data, &size) //nolint:gocritic // it reads the check that cgo generates
		defer C.dds_free(data)
		s.Topic, s.Type, s.UserData = C.GoString(e.topic_name), C.GoString(e.type_name), C.GoStringN((*C.char)(data), C.int(size))
	}
	return s
}
