package cyclone

/*
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"cmp"
	"math"
	"time"
	"unsafe"

	"github.com/takt-rt/takt/ros/transport"
)

// blockingSlice is how long one attempt to write may wait for slow readers, and
// so how long closing may wait for a write.
const blockingSlice = 50 * time.Millisecond

func newQoS(userData string) *C.dds_qos_t {
	qos := C.dds_create_qos()
	text := C.CString(userData)
	defer C.free(unsafe.Pointer(text))
	C.dds_qset_userdata(qos, unsafe.Pointer(text), C.size_t(len(userData)))
	return qos
}

// endpointQoS makes the policies of a reader or a writer. With ignoreOwn it matches
// nothing of its own participant.
func endpointQoS(q transport.QoS, userData string, ignoreOwn bool) *C.dds_qos_t {
	qos := newQoS(userData)
	if ignoreOwn {
		C.dds_qset_ignorelocal(qos, C.DDS_IGNORELOCAL_PARTICIPANT)
	}
	C.dds_qset_writer_data_lifecycle(qos, false)

	history, depth := C.dds_history_kind_t(C.DDS_HISTORY_KEEP_LAST), C.int32_t(q.Depth)
	if q.KeepAll {
		history, depth = C.DDS_HISTORY_KEEP_ALL, C.DDS_LENGTH_UNLIMITED
	}
	C.dds_qset_history(qos, history, depth)
	if q.BestEffort {
		C.dds_qset_reliability(qos, C.DDS_RELIABILITY_BEST_EFFORT, 0)
	} else {
		C.dds_qset_reliability(qos, C.DDS_RELIABILITY_RELIABLE, C.dds_duration_t(blockingSlice))
	}
	if q.TransientLocal {
		// Cyclone takes what it keeps for late joiners from the durability service.
		const all = C.DDS_LENGTH_UNLIMITED
		C.dds_qset_durability(qos, C.DDS_DURABILITY_TRANSIENT_LOCAL)
		C.dds_qset_durability_service(qos, 0, history, depth, all, all, all)
	}
	liveliness := C.dds_liveliness_kind_t(C.DDS_LIVELINESS_AUTOMATIC)
	if q.ManualLiveliness {
		liveliness = C.DDS_LIVELINESS_MANUAL_BY_TOPIC
	}
	C.dds_qset_liveliness(qos, liveliness, orForever(q.Lease))
	C.dds_qset_deadline(qos, orForever(q.Deadline))
	C.dds_qset_lifespan(qos, orForever(q.Lifespan))
	return qos
}

func orForever(d time.Duration) C.dds_duration_t {
	return C.dds_duration_t(cmp.Or(d, math.MaxInt64))
}
