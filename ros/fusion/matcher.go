package fusion

import (
	"slices"
	"time"
)

// agePenalty is how much more a set must gain at its start than it loses at its end,
// to be preferred to an earlier one. The value is message_filters' default.
const agePenalty = 1.1

// longestDelay is how much later than its successor a message is taken to come at worst.
const longestDelay = 5 * time.Second

// matcher chooses sets from the stamps alone. It has no clock, lock or goroutine.
type matcher struct {
	Policy
	lanes []lane
	// discard is told of each range that leaves a lane without a partner.
	discard func(lane, from, to int)
	// choose is told of each lane's part in a set, before next returns true.
	choose func(lane, index int)

	// With a slop: the search is for the best set that holds the first entry of lane
	// pivot, and the first entries are the best so far. -1 between searches.
	pivot int
}

type lane struct {
	stamps []time.Duration // in order of arrival
	minGap time.Duration
	// overflowed says that a stamp was lost which might have made a better set.
	overflowed bool
	cursor     int // of the search
	late       int // how many stamps in a row were older than one that it holds
}

func newMatcher(policy Policy, lanes int, discard func(lane, from, to int), choose func(lane, index int)) matcher {
	m := matcher{Policy: policy, lanes: make([]lane, lanes), discard: discard, choose: choose, pivot: -1}
	for i := range m.lanes {
		m.lanes[i].stamps = make([]time.Duration, 0, policy.Depth+1)
	}
	return m
}

func (m *matcher) drop(i, from, to int) {
	m.lanes[i].stamps = slices.Delete(m.lanes[i].stamps, from, to)
	m.discard(i, from, to)
}

func (m *matcher) forget() {
	for i := range m.lanes {
		m.drop(i, 0, len(m.lanes[i].stamps))
		m.lanes[i].overflowed, m.lanes[i].late = false, 0
	}
	m.pivot = -1
}

// add appends a stamp. Call next afterwards, until it returns false.
func (m *matcher) add(i int, stamp time.Duration) {
	held := m.lanes[i].stamps
	m.lanes[i].stamps = append(m.lanes[i].stamps, stamp)
	if m.Slop == 0 {
		if twin := slices.Index(held, stamp); twin >= 0 {
			m.drop(i, twin, twin+1)
		}
		return
	}
	// The search needs stamps in order. An older one is a straggler, or else the source has
	// started over. Which it is shows only in time, so whichever side is fewer has to go,
	// unless the step is too long for a straggler.
	l, later := &m.lanes[i], slices.IndexFunc(held, func(s time.Duration) bool { return s > stamp })
	switch l.late++; {
	case later < 0:
		l.late = 0
	case l.late <= len(held)-later && held[later]-stamp < longestDelay:
		m.drop(i, len(held), len(held)+1)
	default:
		m.drop(i, later, len(held))
		l.late, m.pivot = 0, -1
	}
}

// next takes a set out of the lanes, if one is settled.
func (m *matcher) next() bool {
	for !m.settle() {
		i := slices.IndexFunc(m.lanes, func(l lane) bool { return len(l.stamps) > m.Depth })
		if i < 0 {
			return false
		}
		m.drop(i, 0, 1)
		m.lanes[i].overflowed, m.pivot = true, -1
	}
	for i := range m.lanes {
		l, index := &m.lanes[i], 0 // with a slop the set is the first entries
		if m.Slop == 0 {
			index = l.cursor
		}
		l.stamps = slices.Delete(l.stamps, index, index+1)
		m.choose(i, index)
	}
	m.pivot = -1
	return true
}

func (m *matcher) settle() bool {
	if m.Slop == 0 {
		return m.settleEqual()
	}
	return (m.pivot >= 0 || m.findPivot()) && m.settleClosest()
}

// settleEqual puts the cursors on a stamp which every lane has, and gives up all earlier ones.
func (m *matcher) settleEqual() bool {
	for _, stamp := range m.lanes[0].stamps {
		if !slices.ContainsFunc(m.lanes, func(l lane) bool { return !slices.Contains(l.stamps, stamp) }) {
			for i := range m.lanes {
				l := &m.lanes[i]
				for k := len(l.stamps) - 1; k >= 0; k-- {
					if l.stamps[k] < stamp {
						m.drop(i, k, k+1)
					}
				}
				l.cursor = slices.Index(l.stamps, stamp)
			}
			return true
		}
	}
	return false
}

// span is the extent of a set, and the lanes that bound it.
type span struct {
	start, end  time.Duration
	first, last int
	guessed     bool // some lane has no stamp at its cursor yet
}

// span measures the set under the cursors. A stamp that has yet to come is taken at
// the most favourable time that it can have, which is not before floor.
func (m *matcher) span(floor time.Duration) (s span) {
	for i, l := range m.lanes {
		var stamp time.Duration
		if l.cursor < len(l.stamps) {
			stamp = l.stamps[l.cursor]
		} else {
			stamp, s.guessed = max(floor, l.stamps[l.cursor-1]+l.minGap), true
		}
		if i == 0 || stamp < s.start {
			s.start, s.first = stamp, i
		}
		if i == 0 || stamp >= s.end {
			s.end, s.last = stamp, i
		}
	}
	return s
}

func (m *matcher) rewind() {
	for i := range m.lanes {
		m.lanes[i].cursor = 0
	}
}

// findPivot gives up the earliest stamps until the first entries are a valid set.
// Its latest stamp is the pivot, which any better set must hold too.
func (m *matcher) findPivot() bool {
	m.rewind()
	for !slices.ContainsFunc(m.lanes, func(l lane) bool { return len(l.stamps) == 0 }) {
		s := m.span(0)
		for i := range m.lanes {
			m.lanes[i].overflowed = m.lanes[i].overflowed && i == s.last
		}
		if s.end-s.start <= m.Slop && !m.lanes[s.last].overflowed {
			m.pivot = s.last
			return true
		}
		m.drop(s.first, 0, 1)
	}
	return false
}

// settleClosest slides a set forward, by replacing its earliest stamp, until no set
// with the pivot can beat the best. It fails if one that has yet to come might.
func (m *matcher) settleClosest() bool {
	m.rewind()
	pivot := m.lanes[m.pivot].stamps[0]
	best := m.span(pivot)
	beats := func(start, end time.Duration) bool {
		return float64(start-best.start) > agePenalty*float64(end-best.end)
	}
	for s := best; s.first != m.pivot && beats(pivot, s.end); {
		m.lanes[s.first].cursor++
		if s = m.span(pivot); !beats(s.start, s.end) {
			continue
		}
		if s.guessed {
			return false
		}
		for i := range m.lanes {
			m.drop(i, 0, m.lanes[i].cursor)
		}
		m.rewind()
		best = s
	}
	return true
}
