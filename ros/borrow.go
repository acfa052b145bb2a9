package ros

import (
	"slices"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/inside"
	"github.com/takt-rt/takt/internal/rt"
	"github.com/takt-rt/takt/ros/cdr"
)

// Borrow is an option of [Subscribe] that lends the callback its message, so that
// receiving allocates nothing. One message is reused, and its strings and byte
// sequences are the very bytes that arrived, however large they are.
//
// The message and all that it points to are valid only until the callback returns.
// To keep any of it, use its Clone method, [strings.Clone] or [slices.Clone]. It
// may be passed to Publish and Call of this package, which copy what they need,
// but not to a topic of the executor or to a responder.
//
// Under go test the message is overwritten with garbage when the callback returns,
// so that a test of a node which keeps it fails.
func Borrow() (option executor.Option) {
	inside.Open(&option).Borrow = true
	return option
}

// takeBorrow returns the options that are the executor's.
func takeBorrow(options []executor.Option) (rest []executor.Option, borrow bool) {
	rest = slices.DeleteFunc(slices.Clone(options), func(o executor.Option) bool { return inside.Open(&o).Borrow })
	return rest, len(rest) < len(options)
}

// spoiling makes the misuse of borrowed memory show.
var spoiling = testing.Testing()

func spoil(data []byte) {
	for i := range data {
		data[i] = 0xDB
	}
}

// borrower is the memory that a borrowing subscription reuses. The worker owns it.
type borrower struct {
	message cdr.Message
	decoder cdr.Decoder
	// Only while spoiling.
	copied, spoilt []byte
}

// lend calls the callback with a message that points into data.
func (s *sink) lend(job executor.Job, data []byte, wide cdr.WideForm) error {
	view, seat := s.borrower.message, rt.OwnSeat()
	if spoiling { // data may be shared
		s.borrower.spoilt = append(s.borrower.spoilt[:0], data...)
		data = s.borrower.spoilt
	}
	s.borrower.decoder.Wide = wide
	if err := s.borrower.decoder.Borrow(data, view); err != nil {
		return err
	}
	seat.Borrowing = true
	defer func() { seat.Borrowing = false }()
	s.callback(job, view)
	if spoiling {
		cdr.Poison(view)
		spoil(data)
	}
	return nil
}

// lendCopy lends what could have been shared, so that a test with a local
// publisher shows the same mistakes as a remote one would. It reports whether it could.
func (s *sink) lendCopy(job executor.Job, message cdr.Message) bool {
	b := s.borrower
	var err error
	if b.copied, err = s.port.encode(b.copied[:0], message); err != nil {
		return false
	}
	return s.lend(job, b.copied, s.port.wide()) == nil
}
