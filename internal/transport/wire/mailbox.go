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
	read func(kind int, text string)
	mu   sync.Mutex // keeps c from being freed
	c    *C.takt_mailbox
}

// office is the process's mailboxes. They share one descriptor and one goroutine, while there is any.
var office struct {
	sync.Mutex
	bell  C.int
	file  *os.File // of bell; nil while the office is shut
	boxes map[*C.takt_mailbox]*Mailbox
}

// NewMailbox has read called with each letter, in order, on a goroutine that may block.
func NewMailbox(read func(kind int, text string)) (*Mailbox, error) {
	office.Lock()
	defer office.Unlock()
	if office.file == nil {
		fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
		if err != nil {
			return nil, os.NewSyscallError("eventfd", err)
		}
		office.bell, office.file, office.boxes = C.int(fd), os.NewFile(uintptr(fd), "mailboxes"), map[*C.takt_mailbox]*Mailbox{}
		go sort(office.file)
	}
	m := &Mailbox{read: read, c: C.takt_mailbox_new(office.bell)}
	if m.c == nil {
		return nil, unix.ENOMEM
	}
	office.boxes[m.c] = m
	return m, nil
}

// sort starts a goroutine for each mailbox that has got letters. C does not name that
// mailbox again until the goroutine has found it empty.
func sort(bell *os.File) {
	for count := make([]byte, 8); ; {
		if _, err := bell.Read(count); err != nil {
			return // the last mailbox has closed it
		}
		office.Lock()
		for c := C.takt_mailbox_next(); c != nil; c = C.takt_mailbox_next() {
			go office.boxes[c].empty()
		}
		office.Unlock()
	}
}

func (m *Mailbox) empty() {
	var letter struct {
		missed C.uint64_t
		kind   C.int
		text   [C.TAKT_TEXT]C.char
	}
	for found := true; found; {
		m.mu.Lock()
		letter.missed = 0
		found = m.c != nil && bool(C.takt_mailbox_take(m.c, &letter.kind, &letter.text[0], &letter.missed))
		m.mu.Unlock()
		if letter.missed > 0 {
			m.read(Missed, fmt.Sprint(letter.missed, " more reports came too fast to be kept"))
		}
		if found {
			m.read(int(letter.kind), C.GoString(&letter.text[0]))
		}
	}
}

// Handle returns the takt_mailbox.
func (m *Mailbox) Handle() unsafe.Pointer { return unsafe.Pointer(m.c) }

// Close is called once no thread can post any more. It does not wait for a call
// of read that is under way, so its caller may hold a lock that read takes.
func (m *Mailbox) Close() {
	office.Lock()
	defer office.Unlock()
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(office.boxes, m.c)
	C.takt_mailbox_free(m.c)
	if m.c = nil; len(office.boxes) == 0 {
		_ = office.file.Close() // an eventfd has nothing to lose
		office.file = nil
	}
}
