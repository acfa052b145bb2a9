package ros

import (
	"flag"
	"reflect"
	"slices"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/ros/cdr"
)

// Borrow is an option of [Subscribe] that lends the callback its message, so that
// receiving allocates nothing. One message is reused, and a byte sequence of 64 KiB or more
// is the very bytes that arrived.
//
// The message and its sequences are valid only until the callback returns. One that is kept
// shows later data, so use its Clone method or [slices.Clone]. Strings and numbers may be
// kept. Whatever the callback passes to this package or to package action is copied, so it
// may hold parts of the message, and may be changed afterwards. A topic or a service of
// package executor copies nothing.
//
// Under go test the message is overwritten with garbage when the callback returns,
// so that a test of a node which keeps it fails.
func Borrow() executor.Option {
	return executor.ForeignOption("Borrow", "a subscription of package ros")
}

// takeBorrow returns the options that are the executor's.
func takeBorrow(options []executor.Option) (rest []executor.Option, borrow bool) {
	rest = slices.DeleteFunc(slices.Clone(options), func(o executor.Option) bool { return o.String() == Borrow().String() })
	return rest, len(rest) < len(options)
}

// borrower is the memory that a borrowing subscription reuses. The worker owns it.
type borrower struct {
	message cdr.Message
	decoder cdr.Decoder
	spoils  bool   // so that the misuse of borrowed memory shows
	spoilt  []byte // the test's own copy of the data, which others may share
}

// underTest knows a test by its flags, which keeps package testing out of programs.
var underTest = func() bool { return flag.Lookup("test.run") != nil }

// lend calls a borrowing callback. The mark on its seat is read by [lending] alone.
func (s *sink) lend(job executor.Job, message cdr.Message) {
	seat := rt.OwnSeat()
	defer func(before bool) { seat.Lending = before }(seat.Lending)
	seat.Lending = true
	s.callback(job, message)
}

// lending reports whether the caller is a borrowing callback. What it passes to takt may then
// point into memory that is about to be reused, and must be copied to be kept.
func lending() bool {
	seat := rt.OwnSeat()
	return seat != nil && seat.Lending
}

// keep returns a message that its receiver may keep: m, or a copy if it is [lent].
func (p *port) keep(m cdr.Message, c codec) (cdr.Message, error) {
	if m == nil || !lent(reflect.ValueOf(m)) {
		return m, nil
	}
	data, err := p.encode(nil, m)
	if err != nil {
		return nil, p.invalid(err.Error())
	}
	return c.decode(data, p.wide())
}

// lendData lends the message that data holds.
func (s *sink) lendData(job executor.Job, data []byte, wide cdr.WideForm) error {
	b := s.borrower
	if b.spoils {
		b.spoilt = append(b.spoilt[:0], data...)
		data = b.spoilt
	}
	b.decoder.Wide = wide
	if err := b.decoder.Borrow(data, b.message); err != nil {
		return err
	}
	if s.lend(job, b.message); b.spoils {
		cdr.Poison(b.message)
	}
	return nil
}

// lendShared lends a local publisher's very message. That cannot be spoilt, so a test gets a copy.
func (s *sink) lendShared(job executor.Job, message cdr.Message) {
	if b := s.borrower; b.spoils {
		var err error
		if b.spoilt, err = s.port.encode(b.spoilt[:0], message); err == nil && s.lendData(job, b.spoilt, s.port.wide()) == nil {
			return
		}
	}
	s.lend(job, message)
}
