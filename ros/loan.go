package ros

import (
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
)

// loan is a publisher's one reusable message.
//
// Local subscriptions get a loan as bytes, just as remote ones do. Sharing the
// message under a reference count would save them the decoding, but it may point
// into a borrowed one, and a subscription that does not borrow may keep it.
type loan struct {
	message       cdr.Message
	address, size uintptr
	recycler      cdr.Recycler
	published     atomic.Bool
}

// loans has every publisher's, since any call may be given one, or a part of it.
var loans lockfree.List[*loan]

// lent reports whether takt must copy a message to keep it. message is the user's pointer.
func lent(message reflect.Value) bool {
	if lending() {
		return true
	}
	if message.Kind() != reflect.Pointer {
		return false
	}
	address := message.Pointer()
	return slices.ContainsFunc(loans.Items(), func(l *loan) bool { return address-l.address < l.size })
}

// Loan returns an empty message to fill and pass to Publish or Post, which copy it. Once this
// publisher has sent it, its next Loan empties and returns the same message. Until then it
// may be changed and published again, by other publishers too. Each call of this package copies it,
// or a field of it that is a message. But its sequences, and their elements, must not be passed on.
//
// Its sequences have room for as much as they held before, so append to them, or assign
// any slice, which is only read. As with a literal, the defaults of its type are not set.
//
// Loan does not block. It allocates if the last loan was not published. That one is then
// an ordinary message, which nobody may change once it is published.
func (p *Publisher[M]) Loan() M {
	if view := p.core.lendAgain(); view != nil {
		return p.adapter.Of(view)
	}
	message := p.adapter.New()
	p.core.lendNew(p.adapter.View(message), reflect.ValueOf(message))
	return message
}

func (p *publisher) lendAgain() cdr.Message {
	l := p.loan.Load()
	if l == nil || !l.published.CompareAndSwap(true, false) {
		return nil
	}
	l.recycler.Reset(l.message)
	return l.message
}

func (p *publisher) lendNew(view cdr.Message, message reflect.Value) {
	l := &loan{message: view, address: message.Pointer(), size: max(1, message.Type().Elem().Size())}
	loans.Add(l)
	if p.loan.Swap(l).end(); p.port.closed.Load() { // closing may have missed it
		p.loan.Swap(nil).end()
	}
}

// end makes the message an ordinary one. l may be nil.
func (l *loan) end() {
	if l != nil {
		loans.Remove(l)
	}
}
