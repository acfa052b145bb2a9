package workload

import (
	"cmp"
	"slices"
)

// clients gives, for each callback that a call names, the service that is
// called: a reply's service, or the service itself.
type clients map[string]string

// checkCalls checks that each call names a service and a reply, and that every
// callback with no trigger of its own is one of the two.
func (w *Workload) checkCalls(byName map[string]int) *flaw {
	serviceOf := clients{}
	for i := range w.Callbacks {
		for item, call := range w.Callbacks[i].Calls {
			at := w.callbackPlace(i).atItem(item)
			if call.Reply == call.Service && call.Reply != "" {
				return at.because("calls", "%s cannot be both a service and a reply", quoteShort(call.Reply))
			}
			for _, name := range slices.Compact([]string{call.Service, cmp.Or(call.Reply, call.Service)}) {
				if f := w.checkCalled(at, name, byName); f != nil {
					return f
				}
				if f := serviceOf.note(at, name, call.Service); f != nil {
					return f
				}
			}
		}
	}
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		switch service, called := serviceOf[c.Name]; {
		case c.isCalled() && !called:
			return w.callbackPlace(i).because("", "nothing releases it: %s, unless another calls it", oneTrigger)
		case service == c.Name && c.PublishEvery > 1:
			return w.callbackPlace(i).because("publish_every", "a service cannot have this key: let it publish to a subscriber that has")
		}
	}
	return nil
}

func (w *Workload) checkCalled(at flaw, name string, byName map[string]int) *flaw {
	i, known := byName[name]
	switch {
	case !known:
		return at.because("calls", "no callback is named %s%s", quoteShort(name), didYouMean(name, w.callbackNames))
	case !w.Callbacks[i].isCalled():
		return at.because("calls", "%s has a trigger of its own, and a service or a reply has no period, min_interarrival or subscribes", quoteShort(name))
	}
	return nil
}

func (serviceOf clients) note(at flaw, name, service string) *flaw {
	switch earlier := cmp.Or(serviceOf[name], service); {
	case earlier == service:
		serviceOf[name] = service
		return nil
	case earlier == name || service == name:
		return at.because("calls", "%s cannot be both a service and a reply", quoteShort(name))
	default:
		return at.because("calls", "%s already takes the replies of %s, and a reply belongs to one service", quoteShort(name), quoteShort(earlier))
	}
}

// checkReads checks that each read names a callback.
func (w *Workload) checkReads(byName map[string]int) *flaw {
	for i := range w.Callbacks {
		for item, name := range w.Callbacks[i].Reads {
			if _, known := byName[name]; known {
				continue
			}
			at := w.callbackPlace(i).atItem(item)
			if slices.ContainsFunc(w.Callbacks, func(c Callback) bool { return slices.Contains(c.Publishes, name) }) {
				return at.because("reads", "%s is a topic: name the callback that subscribes to it and stores the message", quoteShort(name))
			}
			return at.because("reads", "no callback is named %s%s", quoteShort(name), didYouMean(name, w.callbackNames))
		}
	}
	return nil
}

func (w *Workload) checkAfters(byName map[string]int) *flaw {
	results := 0
	for i := range w.Callbacks {
		name := w.Callbacks[i].After
		if name == "" {
			continue
		}
		if _, known := byName[name]; !known {
			return w.callbackPlace(i).because("after", "no callback is named %s%s", quoteShort(name), didYouMean(name, w.callbackNames))
		}
		if results++; results > limitResults {
			return w.callbackPlace(i).because("after", "more than the limit of %d callbacks have this key", limitResults)
		}
	}
	return nil
}

func (w *Workload) checkQueues(byName map[string]int) *flaw {
	for i := range w.Callbacks {
		c := &w.Callbacks[i]
		owner, known := byName[c.QueuedIn]
		switch {
		case c.QueuedIn == "":
		case !known:
			return w.callbackPlace(i).because("queued_in", "no callback is named %s%s", quoteShort(c.QueuedIn), didYouMean(c.QueuedIn, w.callbackNames))
		case !slices.ContainsFunc(c.Publishes, func(topic string) bool { return slices.Contains(w.Callbacks[owner].Subscribes, topic) }) &&
			!slices.ContainsFunc(c.Calls, func(call Call) bool { return call.Service == c.QueuedIn }):
			return w.callbackPlace(i).because("queued_in", "it neither publishes to %s nor calls it", quoteShort(c.QueuedIn))
		}
	}
	return nil
}
