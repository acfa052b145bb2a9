//go:build linux && cgo

package wiretest

/*
#cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter
#include <stdlib.h>
#include "fake.h"
*/
import "C"

import (
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/wire"
)

// Mode is what a [Writer] does with a packet.
type Mode int32

// The modes.
const (
	Pass  Mode = C.FAKE_PASS  // deliver it before the write returns
	Block Mode = C.FAKE_BLOCK // wait for another mode, or for the close
	Fail  Mode = C.FAKE_FAIL
	Keep  Mode = C.FAKE_KEEP // accept it, and deliver nothing
)

// Writer is behind a link's sending thread.
type Writer struct{ c *C.struct_fake }

// Connect starts from's sending thread. If first is positive, packets are numbered from it.
func Connect(from, to *wire.Link, mode Mode, first int64) (Writer, error) {
	w := Writer{(*C.struct_fake)(C.malloc(C.sizeof_struct_fake))}
	*w.c = C.struct_fake{to: (*C.takt_wire)(to.Handle()), mode: C.int(mode), number: C.int64_t(first)}
	return w, from.Start(C.fake_write, unsafe.Pointer(w.c))
}

// Set changes the mode.
func (w Writer) Set(mode Mode) { atomic.StoreInt32((*int32)(&w.c.mode), int32(mode)) }

// Free is called after the link is drained.
func (w Writer) Free() { C.free(unsafe.Pointer(w.c)) }

// Deliver is takt_wire_deliver.
func Deliver(to *wire.Link, data []byte, sequence int64, lifespan time.Duration) {
	C.fake_deliver((*C.takt_wire)(to.Handle()), unsafe.Pointer(unsafe.SliceData(data)), C.size_t(len(data)), C.int64_t(sequence), C.int64_t(lifespan))
}

// The kinds of letter that a link knows.
const (
	Changed      = C.TAKT_CHANGED
	Incompatible = C.TAKT_INCOMPATIBLE
	WrongType    = C.TAKT_WRONG_TYPE
	Report       = C.TAKT_REPORT
)

// Post is takt_mailbox_post, to a link's mailbox.
func Post(to *wire.Link, kind int, text string) {
	c := C.CString(text)
	defer C.free(unsafe.Pointer(c))
	C.takt_mailbox_post(C.takt_wire_mailbox((*C.takt_wire)(to.Handle())), C.int(kind), c)
}

// Thread is a thread in C, which naps or spins.
type Thread struct {
	ID int
	c  *C.struct_fake_thread
}

// StartThread starts one that naps.
func StartThread() Thread {
	var id C.int
	c := C.fake_thread_start(&id)
	return Thread{int(id), c}
}

// Spin makes it use all the time that it gets, or nap again.
func (t Thread) Spin(on bool) { C.fake_thread_spin(t.c, C.bool(on)) }

// End ends it.
func (t Thread) End() { C.fake_thread_end(t.c) }
