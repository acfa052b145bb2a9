package ros

import (
	"sync/atomic"

	"github.com/takt-rt/takt/internal/runtime/lockfree"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/traffic"
)

// spareFrames bounds the buffers that a publisher keeps for its local subscriptions.
const spareFrames = 64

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
