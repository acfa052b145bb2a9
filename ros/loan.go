package ros

import (
	"reflect"
	"sync/atomic"

	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
)

// loan is a publisher's one reusable message.
//
// Local subscriptions get a loan as bytes, just as remote ones do. Sharing the
// message under a reference count would save them the decoding, but it may point
// into a borrowed one, and a subscription that does not borrow may keep it.
type loan struct {
	message   cdr.Message
	address   uintptr
	recycler  cdr.Recycler
	published atomic.Bool
}

// loans has every publisher's by its message's address, since any of them may be given it.
var loans lockfree.Map[uintptr, *loan]

func onLoan(address uintptr) bool {
	_, ok := loans.Load(address)
	return ok
}

func addressOf[M comparable](message M) uintptr { return reflect.ValueOf(message).Pointer() }

// Loan returns an empty message to fill and pass to Publish or Post, which copy it. Once this
// publisher has sent it, its next Loan empties and returns the same message. Until then it
// may be changed and published again, by other publishers too.
//
// Its sequences have room for as much as they held before, so append to them, or assign
// any slice, which is only read. As with a literal, the defaults of its type are not set.
//
// Loan does not block. It allocates if the last loan was not published, which
// then stays valid as an ordinary message.
func (p *Publisher[M]) Loan() M {
	if view := p.core.lendAgain(); view != nil {
		return p.adapter.Of(view)
	}
	message := p.adapter.New()
	p.core.lendNew(p.adapter.View(message), addressOf(message))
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

func (p *publisher) lendNew(view cdr.Message, address uintptr) {
	l := &loan{message: view, address: address}
	loans.LoadOrStore(address, l)
	if p.loan.Swap(l).end(); p.port.closed.Load() { // closing may have missed it
		p.loan.Swap(nil).end()
	}
}

// end makes the message an ordinary one. l may be nil.
func (l *loan) end() {
	if l != nil {
		loans.CompareAndDelete(l.address, l)
	}
}
