//go:build linux && cgo

package wire

// #include "private.h"
import "C"

import (
	"fmt"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Missed is the kind of a letter which says that others found no room.
const Missed = -1

// Mailbox lets C threads have an ordinary goroutine told of something.
type Mailbox struct {
	bell *os.File
	mu   sync.Mutex // keeps c from being freed
	c    *C.takt_mailbox
}

// NewMailbox starts a goroutine that calls read with each letter, in order.
func NewMailbox(read func(kind int, text string)) (*Mailbox, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("eventfd", err)
	}
	m := &Mailbox{bell: os.NewFile(uintptr(fd), "mailbox"), c: C.takt_mailbox_new(C.int(fd))}
	if m.c == nil {
		_ = m.bell.Close()
		return nil, unix.ENOMEM
	}
	go func() {
		var count [8]byte
		for {
			if _, err := m.bell.Read(count[:]); err != nil {
				return
			}
			for m.open(read) {
			}
		}
	}()
	return m, nil
}

// open reads one letter, or returns false.
func (m *Mailbox) open(read func(int, string)) bool {
	var letter struct {
		missed C.uint64_t
		kind   C.int
		text   [C.TAKT_TEXT]C.char
	}
	m.mu.Lock()
	found := m.c != nil && bool(C.takt_mailbox_take(m.c, &letter.kind, &letter.text[0], &letter.missed))
	m.mu.Unlock()
	if letter.missed > 0 {
		read(Missed, fmt.Sprint(letter.missed, " more reports came too fast to be kept"))
	}
	if found {
		read(int(letter.kind), C.GoString(&letter.text[0]))
	}
	return found
}

// Handle returns the takt_mailbox.
func (m *Mailbox) Handle() unsafe.Pointer { return unsafe.Pointer(m.c) }

// Close is called once no thread can post any more. It does not wait for a call
// of read that is under way, so its caller may hold a lock that read takes.
func (m *Mailbox) Close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	C.takt_mailbox_free(m.c)
	m.c = nil
	_ = m.bell.Close()
}
