package executor

import "slices"

// adopt takes a new entity on, and reserves what its events will need.
func (w *worker) adopt(e *Entity) {
	e.stage, e.index = adopted, len(w.entities)
	w.entities = append(w.entities, e)
	w.slots += e.config.Depth + 1 // and the alarm of an Offload
	w.queue.Reserve(w.slots)
	e.alarms().Reserve(w.slots)
	if w.spares < len(w.entities) {
		w.spares++
		w.spareJobs = &activeJob{next: w.spareJobs}
	}
	for _, a := range w.observers {
		a.watch(e)
	}
}

// forget lets go of a retired entity that nothing holds.
func (w *worker) forget(e *Entity) {
	n := len(w.entities) - 1
	last := w.entities[n]
	w.entities[e.index], last.index = last, e.index
	w.entities[n] = nil
	w.entities = w.entities[:n]
	w.slots -= e.config.Depth + 1
	if e.watch != nil {
		e.watch.end()
	}
	hooks := e.hooks
	e.hooks = nil
	for _, h := range hooks {
		if h.Closed != nil && e.closed.Load() {
			h.Closed()
		}
	}
}

// retireAll drops and counts everything that still waits.
func (w *worker) retireAll() {
	w.closing = true
	returned := false
	defer func() {
		if !returned { // a hook has panicked, but the counts must still add up
			w.dismissObservers()
			w.sweep()
		}
	}()
	w.sweep()
	returned = true
}

func (w *worker) sweep() {
	w.ex.board.Answer(syncer.sync)
	for _, e := range slices.Clone(w.entities) {
		e.sync()
		e.body.clear() // again, in case a panic cut an earlier retirement short
	}
}

// dismissObservers follows a panic outside a callback. The observers may be
// what failed, so shutdown goes on without them.
func (w *worker) dismissObservers() {
	w.observers, w.dismissed = nil, true
	for _, e := range w.entities {
		e.hooks = nil
	}
}
