package ros

import (
	"sync/atomic"

	"github.com/takt-rt/takt/internal/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/traffic"
)

// spareFrames bounds the buffers that a publisher keeps for its local subscriptions.
const spareFrames = 64

// lender is a publisher's one reusable message.
//
// Local subscriptions get a loan as bytes, just as remote ones do. Sharing the
// message under a reference count would save them the decoding, but it may point
// into a borrowed one, and a subscription that does not borrow may keep it.
type lender struct {
	spare, lent atomic.Pointer[loan]
	frames      *lockfree.Queue[*frame]
}

type loan struct {
	message  cdr.Message
	recycler cdr.Recycler
}

// Loan returns an empty message to fill and pass to this publisher's Publish or
// Post, after which it must not be used. Its sequences have room for as much as
// they held before, so append to them, or assign any slice, which is only read. As
// with a literal, the defaults of its type are not set.
//
// Loan does not block. It allocates if the last loan was not published, which
// then stays valid as an ordinary message.
func (p *Publisher[M]) Loan() M { return p.adapter.Of(p.core.lend()) }

func (p *publisher) lend() cdr.Message {
	l := p.spare.Swap(nil)
	if l == nil {
		l = &loan{message: p.codec.create()}
	}
	p.lent.Store(l)
	return l.message
}

// takeBack ends the loan, if message is on loan.
func (p *publisher) takeBack(message cdr.Message) *loan {
	if l := p.lent.Load(); l != nil && l.message == message && p.lent.CompareAndSwap(l, nil) {
		return l
	}
	return nil
}

// shelve empties a loan at once, so that a use after Publish shows.
func (p *publisher) shelve(l *loan) {
	l.recycler.Reset(l.message)
	p.spare.Store(l)
}

// frame is an encoded message that local subscriptions share.
type frame struct {
	data    []byte
	wide    cdr.WideForm
	holders atomic.Int64
	home    *lockfree.Queue[*frame]
}

func newFramePool() *lockfree.Queue[*frame] { return lockfree.NewQueue(spareFrames, func(*frame) {}) }

// freeze returns a frame that the caller holds, or counts the loss and returns nil.
func (p *publisher) freeze(message cdr.Message) *frame {
	f, ok := p.frames.Pop()
	if !ok {
		f = &frame{wide: p.port.wide(), home: p.frames}
	}
	f.hold()
	var err error
	if f.data, err = p.port.encode(f.data[:0], message); err != nil {
		p.port.lose(traffic.SendFailed, 1, new(err))
		f.release()
		return nil
	}
	return f
}

// hold and release do nothing for nil.
func (f *frame) hold() {
	if f != nil {
		f.holders.Add(1)
	}
}

func (f *frame) release() {
	if f != nil && f.holders.Add(-1) == 0 {
		f.home.Push(f)
	}
}
