package ros

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/runtime/rt"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

var errOutboxFull = errors.New("the outbox is full: a reader is slow, or bursts need a greater OutboxDepth")

// outlet is the part of a port that encodes into the link's outbox.
type outlet struct {
	// posting lets one ordinary goroutine send at a time. However many there are,
	// they cannot take all the packets on loan from a worker, which skips the lock.
	posting sync.Mutex
	encoder atomic.Pointer[cdr.Encoder] // nil while it is in use
	sending atomic.Int64
	sealed  atomic.Bool
}

func (p *port) wide() cdr.WideForm { return p.node.options.WideStrings }

// encode appends m to buf, and allocates only if another goroutine is encoding too.
func (p *port) encode(buf []byte, m cdr.Message) ([]byte, error) {
	e := p.encoder.Swap(nil)
	if e == nil {
		e = &cdr.Encoder{Wide: p.wide()}
	}
	buf, err := e.Append(buf, m)
	p.encoder.Store(e)
	return buf, err
}

// send queues m, or encoded if that is not nil. It counts every loss, and returns
// why this one was not queued, and the ID of an older one that it pushed out.
func (p *port) send(m cdr.Message, encoded []byte, id transport.RequestID) (displaced transport.RequestID, err error) {
	if !rt.OnWorker() {
		p.posting.Lock()
		defer p.posting.Unlock()
	}
	p.sending.Add(1)
	defer p.sending.Add(-1)
	if p.sealed.Load() {
		p.lose(traffic.Closed, 1, nil)
		return displaced, executor.ErrClosed
	}
	packet := p.link.Loan()
	if packet == nil {
		p.lose(traffic.Overflow, 1, &errOutboxFull)
		return displaced, errOutboxFull
	}
	var data []byte
	if encoded != nil {
		data = append(packet.Data, encoded...) //nolint:gocritic // the packet keeps its buffer if this one is too large
	} else {
		data, err = p.encode(packet.Data, m)
	}
	if limit := p.node.options.MaxMessageSize; err == nil && len(data) > limit {
		err = fmt.Errorf("a message has %d bytes, and MaxMessageSize is %d", len(data), limit)
	}
	if err != nil {
		p.link.Discard(packet)
		p.lose(traffic.SendFailed, 1, new(err))
		return displaced, err
	}
	packet.Data, packet.ID = data, id
	if old := p.link.Send(packet); old != nil {
		displaced = old.ID
		p.link.Discard(old)
		p.lose(traffic.Overflow, 1, &errOutboxFull)
	}
	return displaced, nil
}

// seal ends the use of the outbox, so that the link's last counts are complete.
func (p *port) seal() {
	p.sealed.Store(true)
	for p.sending.Load() > 0 {
		time.Sleep(50 * time.Microsecond)
	}
}
