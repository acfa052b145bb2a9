package executor

import (
	"cmp"
	"log"
	"reflect"
	"slices"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// doubtOrder warns, at the start, if the default policy leaves a short deadline waiting behind a long
// one. That policy goes by periods alone, which is easily forgotten.
func (w *worker) doubtOrder() {
	if !reflect.ValueOf(w.ex.options.Policy).IsZero() {
		return
	}
	var lax *Entity // the one with the longest deadline so far
	roots := slices.DeleteFunc(slices.Clone(w.entities), func(e *Entity) bool { return e.config.Housekeeping || e.Settings().Deadline == 0 })
	slices.SortStableFunc(roots, func(a, b *Entity) int {
		return cmp.Or(cmp.Compare(Urgency{a, a.interval}.keyAt(0), Urgency{b, b.interval}.keyAt(0)), cmp.Compare(b.Settings().Deadline, a.Settings().Deadline))
	})
	for _, e := range roots {
		if lax == nil || e.Settings().Deadline >= lax.Settings().Deadline {
			lax = e
		} else if e.config.Deadline > 0 {
			w.ex.aside(&rt.Errand{Value: func() {
				log.Printf("takt: executor %q: %q has a deadline of %v, but can wait for whole jobs of %q, whose deadline is %v: "+
					"the default policy goes by periods alone. Set Options.Policy to DM or EDF, or to RM to keep this order",
					w.ex.Name(), e.name, e.Settings().Deadline, lax.name, lax.Settings().Deadline)
			}})
			return
		}
	}
}
