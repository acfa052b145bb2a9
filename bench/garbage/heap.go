package main

import (
	"context"
	"math/rand/v2"
	"time"
	"unsafe"
)

// record is what the live heap is made of. It holds pointers, so the collector
// has to scan it.
type record struct {
	next *record
	_    [15]uint64
}

const recordsPerList = 8

func newList() (head *record) {
	for range recordsPerList {
		head = &record{next: head}
	}
	return head
}

// churn keeps live bytes of linked records, and allocates rate bytes a second
// until ctx ends: a fifth as records that replace live ones, the rest as buffers.
func churn(ctx context.Context, live, rate int) {
	const listBytes = recordsPerList * int(unsafe.Sizeof(record{}))
	lists := make([]*record, max(1, live/listBytes))
	for i := range lists {
		lists[i] = newList()
	}
	var buffers [16][]byte
	start, made := time.Now(), 0
	for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		for due := int(time.Since(start).Seconds() * float64(rate)); made < due; made += 5 * listBytes {
			lists[rand.IntN(len(lists))] = newList()
			buffers[rand.IntN(len(buffers))] = make([]byte, 4*listBytes)
		}
	}
}
