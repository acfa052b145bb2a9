package report

import (
	"encoding/json"
	"slices"
	"time"
)

// blockData is a block as rows of integers, laid end to end.
type blockData struct {
	Number uint64        `json:"number"`
	From   time.Duration `json:"from"`
	To     time.Duration `json:"to"`
	// callback, lane, job, gap since the last run, length, wait, runs since the parent or 0
	Runs []int64 `json:"runs"`
	// root, lane, job, end since From, response, relative deadline
	Jobs []int64 `json:"jobs"`
	// callback, lane, time since From, count, reason
	Drops []int64 `json:"drops"`
}

// schedule encodes the blocks that matter most, until they take budget bytes.
// worst lists the roots' worst jobs, the most important first.
func (x *reducer) schedule(r *Recording, worst []*worstJob, budget int) []blockData {
	chosen, spent := make([]*blockData, len(r.blocks)), 0
	choose := func(i int) {
		if chosen[i] == nil {
			before := x.names.size
			chosen[i] = x.encode(r.blocks[i])
			spent += jsonSize(chosen[i]) + x.names.size - before
		}
	}
	for _, w := range worst {
		// One starved job must not take everything, so it keeps only its end.
		limit := min(budget*3/4, spent+budget/4)
		for i := len(r.blocks) - 1; i >= 0 && spent < limit; i-- {
			if w.needs(r.blocks[i]) {
				choose(i)
			}
		}
	}
	for front, back := 0, len(r.blocks)-1; front <= back && spent < budget; front, back = front+1, back-1 {
		choose(front)
		choose(back)
	}
	blocks := []blockData{}
	for _, b := range slices.DeleteFunc(chosen, func(b *blockData) bool { return b == nil }) {
		blocks = append(blocks, *b)
	}
	return blocks
}

func (x *reducer) encode(b *block) *blockData {
	d := &blockData{Number: b.number, From: b.from, To: b.to, Runs: []int64{}, Jobs: []int64{}, Drops: []int64{}}
	at := b.from
	for _, r := range b.runs {
		sinceParent := int64(0)
		if r.ParentID != 0 {
			sinceParent = int64(r.ID - r.ParentID)
		}
		d.Runs = append(d.Runs, x.names.of(r.Callback), x.lane(r.Root), int64(r.Number), int64(r.Start-at), int64(r.End-r.Start), int64(r.Start-r.Ready), sinceParent)
		at = r.End
	}
	for _, j := range b.jobs {
		d.Jobs = append(d.Jobs, x.names.of(j.Root), x.lane(j.Root), int64(j.Number), int64(j.End-b.from), int64(j.Response()), int64(j.Deadline-j.Release))
	}
	for _, drop := range b.drops {
		d.Drops = append(d.Drops, x.names.of(drop.Callback), x.lane(drop.Root), int64(drop.At-b.from), int64(drop.Count), x.names.of(drop.Reason.String()))
	}
	return d
}

// lane is a root's place among those listed. All others share the next one.
func (x *reducer) lane(root string) int64 {
	if i, listed := x.lanes[root]; listed {
		return int64(i)
	}
	return int64(len(x.lanes))
}

// names holds each name once, so that the rest of the data can use its index.
type names struct {
	list  []string
	index map[string]int64
	size  int // of list, as JSON
}

func (n *names) of(name string) int64 {
	i, known := n.index[name]
	if !known {
		i = int64(len(n.list))
		n.index[name] = i
		if letters := []rune(name); len(letters) > maxNameLength {
			name = string(letters[:maxNameLength/2]) + "…" + string(letters[len(letters)-maxNameLength/2:])
		}
		n.list = append(n.list, name)
		n.size += jsonSize(name) + 1
	}
	return i
}

// jsonSize measures a value of this package. None can fail to encode, and
// Write would report it if one did.
func jsonSize[T any](value T) int {
	text, _ := json.Marshal(value)
	return len(text)
}
