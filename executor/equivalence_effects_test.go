package executor_test

import (
	"slices"
	"time"
)

// This file holds the oracle's account of what a callback's run brings about.

func (o *oracle) execute(w *work) {
	o.remove(w)
	v := &o.g.vertices[w.vertex]
	for _, other := range o.ready {
		if other.child && !w.child {
			o.seen["a job interrupted"]++
		}
		if other.vertex == w.vertex && v.role == asSubscription && other.payload < w.payload {
			o.seen["a message overtaken"]++
		}
	}
	o.rows = append(o.rows, row{o.now, w.job.release, w.vertex, w.job.root, w.payload})
	o.state[w.vertex].ran++
	if !w.child {
		o.state[w.vertex].hasPlace = false
	}
	if v.role == asClient {
		o.calls = slices.DeleteFunc(o.calls, func(c *pendingCall) bool { return c == w.call })
	}
	o.begun = append(o.begun, &begunWork{w, v.yields})
	o.goOn()
}

// goOn runs the next piece of the callback that began last.
func (o *oracle) goOn() {
	b := o.begun[len(o.begun)-1]
	o.now += o.g.vertices[b.vertex].cost
	if b.yields--; b.yields < 0 {
		o.begun = o.begun[:len(o.begun)-1]
		o.finish(b.work)
	} else if o.fifo {
		o.goOn()
	}
}

func (o *oracle) finish(w *work) {
	v := &o.g.vertices[w.vertex]

	// What the callback posts or closes takes effect once it has ended, or
	// before its next message to the same vertex.
	var released []*work
	later := make([][]func(), len(o.g.vertices))
	catchUp := func(i int) {
		for _, f := range later[i] {
			f()
		}
		later[i] = nil
	}
	release := func(action, to, payload int, call *pendingCall) {
		catchUp(to)
		c := &work{w.children[action][to], w.job, true, o.now, payload, call}
		released = append(released, c)
		o.enqueue(c)
	}
	answer := func(action int, c *pendingCall) {
		switch {
		case c == nil: // an outside request
		case c.answered:
			if v.role != asService || action < len(v.actions) {
				o.refused = append(o.refused, o.serial)
			}
		case c.job == w.job:
			o.seen["a reply in its job"]++
			c.answered = true
			release(action, c.client, o.serial, c)
		default:
			o.seen["a late reply"]++
			o.replyAsRoot(c, o.now, o.serial)
		}
	}
	for n, a := range v.actions {
		o.serial++
		switch a.verb {
		case doPublish:
			for _, to := range o.subscribers(a.target) {
				release(n, to, o.serial, nil)
			}
		case doPost:
			payload := o.serial
			for _, to := range o.subscribers(a.target) {
				later[to] = append(later[to], func() { o.root(to, o.now, payload) })
			}
		case doCall:
			if c := o.call(a.target, w.job); c != nil {
				release(n, o.g.vertices[a.target].service, o.serial, c)
			}
		case doAnswer:
			if s := &o.state[a.target]; len(s.held) > 0 {
				answer(n, s.held[0])
				s.held = s.held[1:]
			}
		case doCreate:
			if len(o.state) < len(o.g.vertices) {
				o.seen["created in the run"]++
				o.create()
			}
		case doClose:
			if a.target < len(o.state) && o.state[w.vertex].ran == closesOnRun {
				o.close(a.target)
				later[a.target] = append(later[a.target], func() { o.dropAll(a.target) })
			}
		}
	}
	if v.deferred {
		o.state[w.vertex].held = append(o.state[w.vertex].held, w.call)
	} else if v.role == asService {
		o.serial++
		answer(len(v.actions), w.call)
	}
	o.keepOrderSent(slices.DeleteFunc(released, func(c *work) bool { return !slices.Contains(o.ready, c) }))
	for i := range later {
		catchUp(i)
	}
}

// keepOrderSent gives the earlier of two messages to one callback the copy of
// that callback that runs first.
func (o *oracle) keepOrderSent(siblings []*work) {
	for i, a := range siblings {
		for _, b := range siblings[i+1:] {
			if o.g.vertices[a.vertex].rank != o.g.vertices[b.vertex].rank {
				o.seen["ranked siblings"]++
			}
			if a.vertex == b.vertex && b.turn < a.turn {
				o.seen["several messages to one callback"]++
				a.copied, b.copied = b.copied, a.copied
			}
		}
	}
}

func (o *oracle) create() {
	o.state = append(o.state, vertexState{tree: o.g.unfold(len(o.state), new(int)), born: o.now})
}

func (o *oracle) close(i int) {
	o.state[i].closed = true
	for _, c := range o.calls {
		c.answered = c.answered || c.client == i
	}
}

func (o *oracle) dropAll(i int) {
	for _, w := range o.waitingFor(i) {
		o.seen["closed with work waiting"]++
		o.drop(w)
	}
}

func (o *oracle) subscribers(topic int) (found []int) {
	for i, s := range o.state {
		if v := &o.g.vertices[i]; v.role == asSubscription && v.level == topic && !s.closed {
			found = append(found, i)
		}
	}
	return found
}

func (o *oracle) post(topic int, at time.Duration) {
	for _, to := range o.subscribers(topic) {
		o.seen["outside message"]++
		o.root(to, at, o.serial)
	}
}

func (o *oracle) root(i int, at time.Duration, payload int) {
	job := &oracleJob{i, o.key(&o.g.vertices[i], at), at}
	o.enqueue(&work{copied: o.state[i].tree, job: job, since: at, payload: payload})
}

func (o *oracle) call(client int, job *oracleJob) *pendingCall {
	v, pending := &o.g.vertices[client], 0
	for _, c := range o.calls {
		if c.client == client {
			pending++
		}
	}
	if o.state[client].closed || o.state[v.service].closed || pending == v.depth {
		o.seen["a call refused"]++
		o.refused = append(o.refused, o.serial)
		return nil
	}
	c := &pendingCall{client: client, job: job, expires: o.now + v.timeout}
	o.calls = append(o.calls, c)
	return c
}

func (o *oracle) replyAsRoot(c *pendingCall, at time.Duration, payload int) {
	c.answered = true
	job := &oracleJob{c.client, c.job.key, at}
	if o.fifo {
		job.key = int64(at)
	}
	o.enqueue(&work{o.state[c.client].tree, job, false, at, payload, c})
}

func (o *oracle) enqueue(w *work) {
	if queue := o.waitingFor(w.vertex); len(queue) == o.g.vertices[w.vertex].depth {
		oldest, s := queue[0], &o.state[w.vertex]
		if oldest.child {
			o.seen["a child dropped"]++
		} else if !s.hasPlace || oldest.since < s.place {
			o.seen["a root dropped"]++
			s.place, s.hasPlace = oldest.since, true
		}
		o.drop(oldest)
	}
	o.ready = append(o.ready, w)
}

func (o *oracle) drop(w *work) {
	o.remove(w)
	o.dropped[w.vertex]++
	if w.call != nil && !w.call.answered {
		o.seen["a request dropped"]++
		o.replyAsRoot(w.call, o.now, requestDropped)
	}
}

func (o *oracle) waitingFor(i int) (queue []*work) {
	for _, w := range o.ready {
		if w.vertex == i {
			queue = append(queue, w)
		}
	}
	return queue
}

func (o *oracle) remove(w *work) {
	i := slices.Index(o.ready, w)
	o.ready = slices.Delete(o.ready, i, i+1)
}
