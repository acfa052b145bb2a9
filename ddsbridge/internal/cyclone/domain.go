package cyclone

/*
#include <stdlib.h>
#include <sys/select.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"syscall"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
)

type domain struct {
	entity  C.dds_entity_t
	network string
	users   int
}

// A process has one Cyclone domain for each id, whose threads its participants share.
var (
	domainsMu sync.Mutex
	domains   = map[int]*domain{}
)

// onTheWay names Cyclone's threads that receive, deliver, resend and acknowledge.
// Those for discovery and for cleaning up stay ordinary.
func onTheWay(thread string) bool {
	return slices.Contains([]string{"recv", "recvUC", "recvMC", "dq.user", "tev", "sendq"}, thread)
}

func (n Network) enter() error {
	domainsMu.Lock()
	defer domainsMu.Unlock()
	id := n.discovery.Domain
	if domains[id] == nil {
		entity, err := n.create()
		if err != nil {
			return err
		}
		domains[id] = &domain{entity: entity, network: n.String()}
	} else if domains[id].network != n.String() {
		return fmt.Errorf("this process is already in domain %d with other discovery settings", id)
	}
	domains[id].users++
	return nil
}

func (n Network) create() (C.dds_entity_t, error) {
	d := n.discovery
	if !hasLowDescriptors() {
		return 0, fmt.Errorf("join domain %d: the process has about %d files open, and Cyclone DDS cannot wait on a socket "+
			"with a number from there on; join before opening them", d.Domain, C.FD_SETSIZE)
	}
	try := func(seated bool) C.dds_entity_t {
		text := C.CString(n.config(seated))
		defer C.free(unsafe.Pointer(text))
		return C.dds_create_domain(C.dds_domainid_t(d.Domain), text)
	}
	entity := try(true)
	if entity < 0 && seatsAreTaken(d) {
		if d.Range != rmwdds.Subnet {
			seats, _ := d.Seats()
			return 0, fmt.Errorf("join domain %d: this host has reached the limit of %d processes that can find each other "+
				"without multicast; use another ROS_DOMAIN_ID, or put several nodes in one process", d.Domain, seats)
		}
		entity = try(false) // multicast finds it at any port
	}
	if entity < 0 {
		return 0, fmt.Errorf("%w; Cyclone DDS has printed the cause, which is often in CYCLONEDDS_URI",
			check(fmt.Sprint("join domain ", d.Domain), entity))
	}
	return entity, nil
}

// hasLowDescriptors says whether a domain's sockets will fit into an fd_set. Cyclone aborts
// the process if they do not.
func hasLowDescriptors() bool {
	const needed = 16
	for range needed {
		fd, err := syscall.Open("/", syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
		if err != nil {
			return true // Cyclone will meet that error too
		}
		defer syscall.Close(fd) //nolint:errcheck // nothing was written
		if fd >= C.FD_SETSIZE {
			return false
		}
	}
	return true
}

// seatsAreTaken says whether each pair of well-known ports has one in use. Cyclone
// only prints that, and returns the error that it has for everything.
func seatsAreTaken(d rmwdds.Discovery) bool {
	inUse := func(port int) bool {
		fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM|syscall.SOCK_CLOEXEC, 0)
		if err != nil {
			return false
		}
		defer syscall.Close(fd) //nolint:errcheck // nothing was sent
		return errors.Is(syscall.Bind(fd, &syscall.SockaddrInet4{Port: port, Addr: [4]byte{127, 0, 0, 1}}), syscall.EADDRINUSE)
	}
	seats, first := d.Seats()
	for seat := range seats {
		if !inUse(first+2*seat) && !inUse(first+2*seat+1) {
			return false
		}
	}
	return true
}

func (n Network) leave() error {
	domainsMu.Lock()
	defer domainsMu.Unlock()
	d := domains[n.discovery.Domain]
	if d.users--; d.users > 0 {
		return nil
	}
	delete(domains, n.discovery.Domain)
	return check("delete domain", C.dds_delete(d.entity))
}
