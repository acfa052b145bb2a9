package fastdds

/*
#include <stdlib.h>
#include "api.h"
*/
import "C"

import (
	"errors"
	"math"
	"strings"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/internal/transport/rmwdds"
	"github.com/takt-rt/takt/internal/transport/wire"
	"github.com/takt-rt/takt/ros/transport"
)

// call runs a function that may start threads, and returns its failure.
func call(f func(cause **C.char)) error {
	var cause *C.char
	wire.Spawn(threadName, func() { f(&cause) })
	return failure(cause)
}

func failure(cause *C.char) error {
	if cause == nil {
		return nil
	}
	defer C.free(unsafe.Pointer(cause))
	return errors.New(C.GoString(cause))
}

// texts are the C strings of one call.
type texts []*C.char

func (t *texts) add(text string) *C.char {
	*t = append(*t, C.CString(text))
	return (*t)[len(*t)-1]
}

func (t *texts) list(items []string) *C.char { return t.add(strings.Join(items, "\x00") + "\x00") }

func (t *texts) topic(s rmwdds.Sighting) C.struct_takt_topic {
	return C.struct_takt_topic{topic: t.add(s.Topic), _type: t.add(s.Type), user_data: t.add(s.UserData)}
}

func (t *texts) free() {
	for _, text := range *t {
		C.free(unsafe.Pointer(text))
	}
}

func guid(c C.struct_takt_guid) (g rmwdds.GUID) {
	for i, b := range c.bytes {
		g[i] = byte(b)
	}
	return g
}

func cQoS(q transport.QoS) C.struct_takt_qos {
	return C.struct_takt_qos{
		best_effort: C.bool(q.BestEffort), transient_local: C.bool(q.TransientLocal), keep_all: C.bool(q.KeepAll),
		manual_liveliness: C.bool(q.ManualLiveliness), depth: C.int32_t(min(q.Depth, math.MaxInt32-1)),
		deadline: C.int64_t(q.Deadline), lifespan: C.int64_t(q.Lifespan), lease: C.int64_t(q.Lease),
	}
}

func goQoS(c C.struct_takt_qos) transport.QoS {
	return transport.QoS{
		BestEffort: bool(c.best_effort), TransientLocal: bool(c.transient_local), ManualLiveliness: bool(c.manual_liveliness),
		Deadline: time.Duration(c.deadline), Lifespan: time.Duration(c.lifespan), Lease: time.Duration(c.lease),
	}
}
