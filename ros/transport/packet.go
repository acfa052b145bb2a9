package transport

import "time"

// Packet is one message, request or response. The transport owns it, and lends
// it out from [Inbox.Take] or [Outbox.Loan].
type Packet struct {
	// Data is plain CDR, from the four bytes of the encapsulation header on. It
	// holds no request header. A program may keep a part of an arrival of 64 KiB or more
	// by mistake, so such memory must never be unmapped.
	Data []byte
	// ID ties a response to its request.
	ID RequestID
	// Received is the [Bell.Now] of an arrival.
	Received time.Duration
	// Lifespan is what was left of an arrival's lifespan, or 0 for no limit.
	Lifespan time.Duration
	// Err, in a client's inbox, says that the request with this ID could not be
	// sent. Such a packet has no data.
	Err error
	// Slot is the transport's own.
	Slot int
}

// RequestID names a request. A service gives the response the ID that its
// request came with. A client sets only Sequence, which is positive and
// increases, with gaps; the response comes back under that number.
type RequestID struct {
	Client   [16]byte
	Sequence int64
}

// Inbox is a bounded queue of arrivals that drops its oldest. Any goroutine may
// use it, several at once.
type Inbox interface {
	// Take returns the oldest arrival, or nil. skipped counts those that were
	// dropped since the last Take.
	Take() (p *Packet, skipped uint64)
	// Free gives back what Take returned.
	Free(*Packet)
}

// Peeker is a [Link] that can tell what waits without taking it. With any other, a message
// that waits behind a long callback is reported as overdue only once that has ended.
type Peeker interface {
	// Earliest returns the [Packet.Received] of the first arrival since the last Take, also
	// if that has been dropped. It is called as Take is.
	Earliest() (received time.Duration, ok bool)
}

// Outbox is a bounded queue of what is to be sent. Any goroutine may use it,
// several at once. A reader that is slow must hold up only the outboxes that it
// is matched with.
type Outbox interface {
	// Loan returns a packet whose Data is empty, to be appended to, or nil if
	// too many are on loan. It keeps the capacity that Data grows to.
	Loan() *Packet
	// Send queues a packet that is on loan. If that pushes the oldest one out,
	// Send returns it, on loan.
	Send(*Packet) (displaced *Packet)
	// Discard ends a loan without sending.
	Discard(*Packet)
}
