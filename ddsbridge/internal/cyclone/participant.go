// Package cyclone is the transport over Eclipse Cyclone DDS. It keeps the
// conventions of rmw_cyclonedds on the wire.
package cyclone

/*
#cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter
#cgo LDFLAGS: -lddsc
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// participant is a transport.Participant.
type participant struct {
	*wire.Crew
	network  Network
	entity   C.dds_entity_t
	graph    *rmwdds.Graph
	warning  error                                // for each node to hear
	lastNode atomic.Pointer[transport.NodeConfig] // hears what concerns them all

	// graph.go's.
	mailbox  *wire.Mailbox
	teller   C.dds_entity_t
	watchMu  sync.Mutex
	watchers []C.dds_entity_t // of readers, of writers and of nodes; nil once closed
}

// Join enters the network.
func (n Network) Join(enclave string) (transport.Participant, error) {
	security, err := rmwdds.ReadSecurity(enclave)
	if err != nil {
		return nil, err
	}
	if err := n.enter(); err != nil {
		return nil, err
	}
	qos := newQoS(rmwdds.UserPair("enclave", enclave))
	defer C.dds_delete_qos(qos)
	doing := "create participant"
	if security.Files != nil {
		secure(qos, security.Files)
		doing = "secure the node with the files beside " + security.Files.Certificate + " (Cyclone DDS has printed the cause)"
	}
	p := &participant{network: n, warning: security.Warning}
	if p.entity = C.dds_create_participant(C.dds_domainid_t(n.discovery.Domain), qos, nil); p.entity < 0 {
		return nil, errors.Join(check(doing, p.entity), n.leave())
	}
	p.graph = rmwdds.NewGraph(guidOf(p.entity))
	p.Crew = wire.NewCrew(onTheWay, func(err error) {
		if node := p.lastNode.Load(); node != nil && node.Degraded != nil {
			node.Degraded(err)
		}
	})
	if err := p.joinGraph(); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// secure asks for DDS Security, with Cyclone's own plug-ins. A library that was
// built without it refuses such a participant.
func secure(qos *C.dds_qos_t, f *rmwdds.SecurityFiles) {
	set := func(name, value string) {
		cName, cValue := C.CString(name), C.CString(value)
		defer C.free(unsafe.Pointer(cName))
		defer C.free(unsafe.Pointer(cValue))
		C.dds_qset_prop(qos, cName, cValue)
	}
	for name, path := range map[string]string{
		"dds.sec.auth.identity_ca": f.IdentityCA, "dds.sec.auth.identity_certificate": f.Certificate, "dds.sec.auth.private_key": f.PrivateKey,
		"dds.sec.access.permissions_ca": f.PermissionsCA, "dds.sec.access.governance": f.Governance, "dds.sec.access.permissions": f.Permissions,
		"org.eclipse.cyclonedds.sec.auth.crl": f.CRL,
	} {
		if path != "" {
			set(name, "file:"+path)
		}
	}
	for _, plugin := range []struct{ key, library, function string }{
		{"auth", "auth", "authentication"}, {"crypto", "crypto", "crypto"}, {"access", "ac", "access_control"},
	} {
		key := "dds.sec." + plugin.key + ".library."
		set(key+"path", "dds_security_"+plugin.library)
		set(key+"init", "init_"+plugin.function)
		set(key+"finalize", "finalize_"+plugin.function)
	}
}

func (p *participant) Graph() (transport.Graph, error) {
	p.catchUp()
	return p.graph.Snapshot(), nil
}

func (p *participant) Close() error {
	p.leaveGraph()
	err := errors.Join(p.Realtime(0), check("delete participant", C.dds_delete(p.entity)))
	if p.mailbox != nil {
		p.mailbox.Close()
	}
	return errors.Join(err, p.network.leave())
}

// node is a transport.Node.
type node struct {
	participant *participant
	config      transport.NodeConfig
	listing     *rmwdds.Node
}

func (p *participant) NewNode(c transport.NodeConfig) (transport.Node, error) {
	p.lastNode.Store(&c)
	if p.warning != nil && c.Report != nil {
		c.Report(p.warning)
	}
	p.Rescan() // Cyclone's threads may not have had their names at Realtime
	return &node{p, c, p.graph.AddNode(c)}, nil
}

func (n *node) Close() error {
	n.listing.Close()
	return nil
}

// newTopic returns a topic of samples that have at most maxSize bytes, and its
// type, which lives as long.
func (p *participant) newTopic(name, typeName string, maxSize int) (C.dds_entity_t, *C.struct_ddsi_sertype, error) {
	cName, cType := C.CString(name), C.CString(typeName)
	defer C.free(unsafe.Pointer(cName))
	defer C.free(unsafe.Pointer(cType))
	var sertype *C.struct_ddsi_sertype
	topic := C.takt_create_topic(p.entity, cName, cType, C.uint32_t(maxSize), &sertype) //nolint:gocritic // it reads the check that cgo generates
	return topic, sertype, check("create topic "+name, topic)
}

func guidOf(entity C.dds_entity_t) (guid rmwdds.GUID) {
	C.dds_get_guid(entity, (*C.dds_guid_t)(unsafe.Pointer(&guid)))
	return guid
}

func check(doing string, status C.dds_return_t) error {
	if status >= 0 {
		return nil
	}
	return fmt.Errorf("%s: %s", doing, C.GoString(C.dds_strretcode(status)))
}
