// Package fastdds is a thin binding of Fast DDS's participants, readers and writers,
// for samples that are CDR already. Its C++ code does all that must happen on the
// way of a message, so that none of Fast DDS's threads enters Go.
//
// It is built for Fast DDS 2, or with the tag fastdds3 for Fast DDS 3. Whatever can
// be decided elsewhere is, since each change here compiles Fast DDS's headers again.
package fastdds

/*
#cgo CXXFLAGS: -std=c++17 -Wall -Wextra
#cgo !fastdds3 LDFLAGS: -lfastrtps -lfastcdr
#cgo fastdds3 CPPFLAGS: -DTAKT_FASTDDS3
#cgo fastdds3 LDFLAGS: -lfastdds -lfastcdr
#include <stdlib.h>
#include "api.h"
*/
import "C"

import (
	"errors"
	"strings"
	"sync"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// threadName is what Fast DDS 2's threads inherit. Fast DDS 3 names its own.
const threadName = "takt-fastdds"

// IsThread says whether a thread with this name is one of Fast DDS's that carry messages.
func IsThread(name string) bool {
	return name == threadName || strings.HasPrefix(name, "dds.") && name != "dds.log"
}

var ranges = map[rmwdds.Range]uint32{
	rmwdds.Subnet: C.TAKT_PROFILE, rmwdds.SystemDefault: C.TAKT_PROFILE, rmwdds.Localhost: C.TAKT_HOST,
	rmwdds.Loopback: C.TAKT_LOOPBACK, rmwdds.Confined: C.TAKT_SEALED, rmwdds.Off: C.TAKT_ALONE,
}

// Config describes a participant.
type Config struct {
	// Discovery has IPv4 addresses for peers.
	rmwdds.Discovery
	// Transports is a value of FASTDDS_BUILTIN_TRANSPORTS.
	Transports string
	// Profiles are XML files.
	Profiles []string
	// Properties holds names, each followed by its value. None is empty.
	Properties     []string
	Name, UserData string
}

// Fast DDS 2.9 does not know the variable, and later ones apply it only to their own choice of transports.
func (c Config) transports() uint32 {
	switch {
	case c.Transports == "UDPv4":
		return C.TAKT_UDP
	case c.Transports == "" && c.Profiles == nil:
		return C.TAKT_UDP_AND_MEMORY
	}
	return C.TAKT_BUILT_IN
}

// Sighting is a reader or a writer as discovery shows it.
type Sighting struct {
	rmwdds.Sighting
	// QoS has no history.
	QoS transport.QoS
	// Exclusive is its ownership, which ROS never sets.
	Exclusive bool
}

// Watcher hears what a participant learns, on one goroutine at a time.
type Watcher struct {
	// See is told of every endpoint, the participant's own too.
	See func(Sighting)
	// Hear gets the messages on [rmwdds.InfoTopic].
	Hear func(data []byte)
}

// Participant is a member of a DDS domain. Any goroutine may use it.
type Participant struct {
	c    *C.takt_participant
	news *wire.Mailbox

	mu      sync.Mutex // held while the watcher is told
	watcher *Watcher   // nil before Watch and after Close
}

// Join enters a domain.
func Join(config Config) (*Participant, error) {
	p := new(Participant)
	var err error
	if p.news, err = wire.NewMailbox(func(int, string) { p.tell() }); err != nil {
		return nil, err
	}
	var t texts
	defer t.free()
	seats, _ := config.Seats()
	network := C.struct_takt_network{
		domain: C.uint32_t(config.Domain), slots: C.uint32_t(seats), _range: ranges[config.Range], transports: config.transports(),
		peers: t.list(config.Peers), profiles: t.list(config.Profiles), properties: t.list(config.Properties),
		name: t.add(config.Name), user_data: t.add(config.UserData),
	}
	err = call(func(cause **C.char) { p.c = C.takt_fastdds_join(&network, (*C.takt_mailbox)(p.news.Handle()), cause) }) //nolint:gocritic // it finds fault with what cgo generates
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// GUID returns the participant's.
func (p *Participant) GUID() rmwdds.GUID { return guid(C.takt_fastdds_guid(p.c)) }

// Watch opens [rmwdds.InfoTopic], and has w told of all that is and will be known.
func (p *Participant) Watch(userData string, w Watcher) error {
	p.mu.Lock()
	p.watcher = &w
	p.mu.Unlock()
	defer p.tell()
	var t texts
	defer t.free()
	topic := t.topic(rmwdds.Sighting{Topic: rmwdds.InfoTopic, Type: rmwdds.InfoType, UserData: userData})
	return call(func(cause **C.char) { C.takt_fastdds_open_graph(p.c, &topic, cause) }) //nolint:gocritic // it finds fault with what cgo generates
}

func (p *Participant) tell() {
	p.mu.Lock()
	defer p.mu.Unlock()
	var e C.struct_takt_event
	for p.watcher != nil && C.takt_fastdds_next(p.c, &e) { //nolint:gocritic // it finds fault with what cgo generates
		data := C.GoBytes(unsafe.Pointer(e.data), C.int(e.size))
		if e.kind == C.TAKT_ANNOUNCEMENT {
			p.watcher.Hear(data)
			continue
		}
		p.watcher.See(Sighting{rmwdds.Sighting{
			GUID: guid(e.guid), Reader: bool(e.reader), Gone: e.kind == C.TAKT_GONE,
			Topic: C.GoString(e.topic), Type: C.GoString(e._type), UserData: string(data),
		}, goQoS(e.qos), bool(e.exclusive)})
	}
}

// Announce writes a message on [rmwdds.InfoTopic], after Watch.
func (p *Participant) Announce(data []byte) error {
	var cause *C.char
	C.takt_fastdds_announce(p.c, unsafe.Pointer(unsafe.SliceData(data)), C.size_t(len(data)), &cause) //nolint:gocritic // it finds fault with what cgo generates
	return failure(cause)
}

// Close leaves the domain, after a short wait for peers to acknowledge the last
// announcement. Call it once, after closing the links.
func (p *Participant) Close() error {
	p.mu.Lock()
	p.watcher = nil
	p.mu.Unlock()
	err := call(func(cause **C.char) { C.takt_fastdds_leave(p.c, cause) })
	if err == nil { // or else it may still post
		p.news.Close()
	}
	return err
}
