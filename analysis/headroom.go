package analysis

import (
	"math"
	"slices"
)

// headroom finds by bisection the largest factor on every WCET at which the
// deadlines are still proved. proved says whether they are at a factor of 1.
func headroom(g *graph, proved bool) float64 {
	if !slices.ContainsFunc(g.roots, func(r *root) bool { return r.longestStretch > 0 }) {
		if proved {
			return math.Inf(1)
		}
		return 0
	}
	good, bad := int64(0), int64(unscaled)
	if proved {
		// No callback can outgrow its root's deadline.
		good, bad = unscaled, endless
		for _, r := range g.roots {
			if r.longestStretch > 0 {
				bad = min(bad, add(mulDivUp(r.deadline, unscaled, r.longestStretch), 1))
			}
		}
	}
	suspects := slices.Clone(g.roots)
	for bad-good > max(1, good/10_000) {
		scale := good + (bad-good)/2
		if good > 0 && bad/good > 4 {
			scale = int64(math.Sqrt(float64(good) * float64(bad)))
		}
		g.settle(scale)
		s := newSolver(g, scale, headroomEffort)
		if i := slices.IndexFunc(suspects, func(r *root) bool { return !s.meetsDeadline(r) }); i >= 0 {
			bad = scale
			suspects[0], suspects[i] = suspects[i], suspects[0] // likely to fail first next time too
		} else if s.pathsMeetDeadlines() {
			good = scale
		} else {
			bad = scale
		}
	}
	return float64(good) / unscaled
}

func (s *solver) meetsDeadline(r *root) bool {
	// Most roots are settled by one sum: their level's busy period is over by the deadline.
	if t := r.deadline - r.jitter; !s.edf() && t >= 0 {
		effort := s.effort
		done := s.levelDemand(r.level, s.blocking(r.level, nil), t) <= t
		if s.effort = effort; done {
			return true
		}
	}
	return s.bound(r, 0).response <= r.deadline
}
