package workload

import (
	"slices"

	"github.com/takt-rt/takt/executor"
)

// In a sketch both a request and its reply are arrows from the caller, so that
// a reply is charged to its caller and to no other.

func (in *inlet) isCalled() bool {
	return in.record.kind == executor.KindService || in.record.kind == executor.KindClient
}

// request returns, for an arrow to a client, the same caller's arrow to the
// client's service. It is nil if that is not in the workload.
func (a *arrow) request() *arrow {
	service := a.to.record.service.Load()
	if i := slices.IndexFunc(a.from.out, func(r *arrow) bool { return r.kept && r.to.record == service }); i >= 0 {
		return a.from.out[i]
	}
	return nil
}

// listCalls pairs the figure's requests with their replies. The requests that
// are left over got none within the job.
func (f *figure) listCalls() {
	for _, request := range f.out {
		if !request.kept || request.to.record.kind != executor.KindService {
			continue
		}
		service, unanswered := request.to.owner.Name, request.count
		for _, reply := range f.out {
			if reply.kept && reply.to.record.service.Load() == request.to.record {
				f.Calls = append(f.Calls, slices.Repeat([]Call{{service, reply.to.owner.Name}}, min(reply.count, limitMentions))...)
				unanswered -= reply.count
			}
		}
		f.Calls = append(f.Calls, slices.Repeat([]Call{{Service: service}}, min(max(0, unanswered), limitMentions))...)
	}
}

// lateReplies returns a root that does the work of the reply f. A reply has no
// trigger but its call, so those that came after the job need a callback of their own.
func (k *sketch) lateReplies(f *figure) *figure {
	root := &figure{Callback: f.Callback, twin: f}
	root.Name = k.names.give(f.Name + " (late)")
	for _, a := range f.out {
		connect(root, a.to, a.count, a.firstRun)
	}
	return root
}

// judgeOrder says how far the bounds of paths may trust the order of siblings.
// What was seen is that of their first runs, which later runs need not keep.
func (k *sketch) judgeOrder() {
	var relayed *figure
	for _, f := range k.figures {
		targets := len(slices.Compact(slices.Clone(f.Publishes))) + len(slices.Compact(slices.Clone(f.Calls)))
		k.Workload.AnyOrder = k.Workload.AnyOrder || targets > 1
		for _, in := range f.inlets {
			r := in.record
			// A service may publish before or after it answers, and an entity that is made again changes places.
			k.Workload.AnyOrder = k.Workload.AnyOrder || r.kind == executor.KindService && targets > 0 && len(in.in) > 0 ||
				r.entities.Load() > 1 && r.kind != executor.KindOneShot
			if r.relayed.Load() {
				relayed = f
			}
		}
	}
	if relayed == nil {
		return
	}
	k.note("%s was answered by another callback than its service. Its reply is written as the service's, so no order of siblings is trusted, and no rank.",
		quoteShort(relayed.Name))
	k.Workload.AnyOrder = true
	for _, f := range k.figures {
		f.Rank = 0
	}
}
