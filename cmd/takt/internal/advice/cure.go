package advice

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

const (
	maxCures  = 5
	maxPieces = 16
	maxYields = 1 << 14
)

// Cure is a change to the node's code: all of its steps together.
type Cure struct {
	Steps []Step `json:"steps"`
	// cost orders cures. Splitting, which saves no work, comes before shortening.
	cost float64
}

// Step has a callback yield, splits it into equal pieces with a topic between each two, or shortens it.
type Step struct {
	Callback string        `json:"callback"`
	WCET     time.Duration `json:"wcet_ns"`
	Pieces   int           `json:"pieces"`          // 1 if it is shortened
	NewWCET  time.Duration `json:"new_wcet_ns"`     // of each piece
	Yield    bool          `json:"yield,omitempty"` // it yields between its pieces, and stays one callback
}

// Apply returns w with the cure made.
func (c Cure) Apply(w *workload.Workload) *workload.Workload {
	w = clone(w)
	for _, step := range c.Steps {
		i := slices.IndexFunc(w.Callbacks, func(c workload.Callback) bool { return c.Name == step.Callback })
		if step.Yield {
			w.Callbacks[i].YieldEvery = step.NewWCET
			continue
		}
		w.Callbacks[i].WCET, w.Callbacks[i].RunTimes = step.NewWCET, nil
		for piece := 2; piece <= step.Pieces; piece++ {
			splitOff(w, i, fmt.Sprintf("%s (%d of %d)", step.Callback, piece, step.Pieces))
			i++
		}
	}
	return w
}

// splitOff adds a callback after number i, which takes over all that it sends and stores.
func splitOff(w *workload.Workload, i int, name string) {
	head := &w.Callbacks[i]
	tail := workload.Callback{
		Name: name, Subscribes: []string{name}, WCET: head.WCET,
		Publishes: head.Publishes, PublishEvery: head.PublishEvery, Calls: head.Calls, MaySkip: head.MaySkip,
	}
	head.Publishes, head.PublishEvery, head.Calls, head.MaySkip = tail.Subscribes, 0, nil, false
	for k := range w.Callbacks {
		if item := slices.Index(w.Callbacks[k].Reads, head.Name); item >= 0 {
			w.Callbacks[k].Reads = slices.Replace(slices.Clone(w.Callbacks[k].Reads), item, item+1, name)
		}
	}
	for k := range w.Callbacks {
		if w.Callbacks[k].After == head.Name {
			w.Callbacks[k].After = name
		}
	}
	for k := range w.Paths {
		if w.Paths[k].To == head.Name {
			w.Paths[k].To = name
		}
	}
	w.Callbacks = slices.Insert(w.Callbacks, i+1, tail)
}

func (a *advisor) cured(c candidate, steps ...Step) bool {
	w := Cure{Steps: steps}.Apply(c.Workload)
	return w.Validate() == nil && a.judge(w).proved()
}

// cures returns the best few, the cheapest first.
func (a *advisor) cures(c candidate) (cures []Cure) {
	longest := slices.DeleteFunc(slices.Clone(c.Callbacks), func(x workload.Callback) bool { return x.WCET == 0 })
	slices.SortStableFunc(longest, func(x, y workload.Callback) int { return cmp.Compare(y.WCET, x.WCET) })
	if len(longest) == 0 {
		return nil
	}
	if steps := a.yield(c, longest); steps != nil {
		cures = append(cures, Cure{Steps: steps})
	} else if steps := a.split(c, longest); steps != nil { // a callback that urgent jobs need too
		cures = append(cures, Cure{Steps: steps})
	}
	for i := 0; i < len(longest) && !a.spent(); i++ {
		if cure, found := a.shorten(c, longest[i:][:1]); found {
			cures = append(cures, cure)
		}
	}
	// Where no one callback is enough, ever more of the longest shrink together.
	for n := 2; len(cures) == 0 && n < 2*len(longest) && a.err == nil; n *= 2 {
		if cure, found := a.shorten(c, longest[:min(n, len(longest))]); found {
			cures = append(cures, cure)
		}
	}
	slices.SortStableFunc(cures, func(x, y Cure) int { return cmp.Compare(x.cost, y.cost) })
	return cures[:min(len(cures), maxCures)]
}

// yield finds the longest stretch, of two digits, that cures blocking, and then the callbacks that need it.
func (a *advisor) yield(c candidate, longest []workload.Callback) []Step {
	every := func(most time.Duration) (steps []Step) {
		for _, x := range longest {
			if cmp.Or(min(x.YieldEvery, x.WCET), x.WCET) > most {
				steps = append(steps, Step{x.Name, x.WCET, int((x.WCET + most - 1) / most), most, true})
			}
		}
		return steps
	}
	bad, good := longest[0].WCET, longest[0].WCET/2
	for ; good > 0 && !a.cured(c, every(good)...); bad, good = good, good/2 {
		if a.spent() || good < longest[0].WCET/maxYields {
			return nil
		}
	}
	if good == 0 {
		return nil
	}
	grain := time.Duration(1)
	for grain*100 <= good {
		grain *= 10
	}
	for bad-good > grain && !a.spent() {
		if middle := max(good+1, ((good+bad)/2 + grain/2).Truncate(grain)); a.cured(c, every(middle)...) {
			good = middle
		} else {
			bad = middle
		}
	}
	steps := every(good)
	for i := len(steps) - 1; i >= 0 && len(steps) > 1 && !a.spent(); i-- {
		if fewer := slices.Delete(slices.Clone(steps), i, i+1); a.cured(c, fewer...) {
			steps = fewer
		}
	}
	return steps
}

// split finds a longest piece that cures blocking, and then as few pieces as will do.
func (a *advisor) split(c candidate, longest []workload.Callback) (steps []Step) {
	services := map[string]bool{} // they answer as they end, so they stay whole
	for _, x := range c.Callbacks {
		for _, call := range x.Calls {
			services[call.Service] = true
		}
	}
	into := func(name string, wcet time.Duration, pieces int) Step {
		return Step{name, wcet, pieces, (wcet + time.Duration(pieces) - 1) / time.Duration(pieces), false}
	}
	found := false
	for pieces := 2; pieces <= maxPieces && !found; pieces += pieces / 2 {
		steps = nil
		most := into("", longest[0].WCET, pieces).NewWCET
		for _, x := range longest {
			if x.WCET > most && !services[x.Name] {
				steps = append(steps, into(x.Name, x.WCET, int((x.WCET+most-1)/most)))
			}
		}
		found = len(steps) > 0 && a.cured(c, steps...)
	}
	if !found {
		return nil
	}
	for i := len(steps) - 1; i >= 0 && !a.spent(); i-- {
		for pieces, step := 1, steps[i]; pieces < step.Pieces; pieces++ {
			fewer := slices.Clone(steps)
			if fewer[i] = into(step.Callback, step.WCET, pieces); a.cured(c, fewer...) {
				steps = fewer
				break
			}
		}
	}
	return slices.DeleteFunc(steps, func(s Step) bool { return s.Pieces == 1 })
}

// shorten finds by bisection the least share that some callbacks, the longest first, must lose.
func (a *advisor) shorten(c candidate, callbacks []workload.Callback) (Cure, bool) {
	whole := callbacks[0].WCET
	grain := time.Duration(1) // leaves three or four digits
	for grain*10_000 <= whole {
		grain *= 10
	}
	to := func(first time.Duration) (steps []Step) {
		for _, x := range callbacks {
			scaled := time.Duration(float64(x.WCET) / float64(whole) * float64(first))
			steps = append(steps, Step{x.Name, x.WCET, 1, scaled, false})
		}
		return steps
	}
	if !a.cured(c, to(0)...) {
		return Cure{}, false
	}
	good, bad := time.Duration(0), (whole + grain - 1).Truncate(grain)
	for bad-good > grain {
		if middle := ((good + bad) / 2).Truncate(grain); a.cured(c, to(middle)...) {
			good = middle
		} else {
			bad = middle
		}
	}
	steps := to(good)
	for i := len(steps) - 1; i >= 0 && len(steps) > 1 && !a.spent(); i-- {
		if fewer := slices.Delete(slices.Clone(steps), i, i+1); a.cured(c, fewer...) {
			steps = fewer
		}
	}
	return Cure{steps, float64(len(steps)) - float64(good)/float64(whole)}, true
}

func (a *advisor) hopeless(c candidate) (names []string) {
	w := clone(c.Workload)
	for i := range w.Callbacks {
		w.Callbacks[i].WCET, w.Callbacks[i].RunTimes = 0, nil
	}
	if idle := a.judge(w); idle.result != nil {
		for _, p := range idle.result.Paths {
			if !p.Proved() {
				names = append(names, p.Name)
			}
		}
	}
	return names
}
