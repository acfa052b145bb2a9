package analysis

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/takt-rt/takt/workload"
)

const maxExportedRuns = 1_000_000

// JobSetOptions adjust an export to nptest.
type JobSetOptions struct {
	Options
	// Duration limits the releases to [0, Duration). Default: the latest phase
	// plus the hyperperiod.
	Duration time.Duration
	// FromZero lets each execution time vary from zero to the WCET. By default it is exact.
	FromZero bool
}

// JobSet is a workload as input for nptest, the schedulability test of Nasri,
// Nelissen and Brandenburg. Times are in nanoseconds.
//
// A task there is a root, numbered from 1 in the workload's order, and a job is
// one run of a callback in its unfolded tree. Releases follow the workload's
// phases, at the highest rates. Priorities are distinct and give the executor's
// order. nptest has no joins, so the runs at and below one may take no time, as may
// those below a callback that publishes on every Nth run.
type JobSet struct {
	trees  [][]exportedRun // by root, in the order run
	wakeup int64
	jobs   []exportedJob // most urgent first
}

type exportedRun struct {
	parent      int // its place in the tree; -1 for the root
	least, most int64
	optional    bool // it is at or below a join, or below a gate
}

type exportedJob struct {
	*root
	key, release int64
}

// NewJobSet fails as [Analyze] does, and if the set would hold more than a million runs.
func NewJobSet(w *workload.Workload, options JobSetOptions) (*JobSet, error) {
	g, err := newGraph(w, options.Options)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(w.Callbacks, func(c workload.Callback) bool { return c.YieldEvery > 0 || c.Bunching > 0 || c.After != "" }); i >= 0 {
		return nil, fmt.Errorf("a job set has no way to say yield_every, bunching or after, one of which %q has", w.Callbacks[i].Name)
	}
	if options.Duration < 0 {
		return nil, fmt.Errorf("the duration %v is negative", options.Duration)
	}
	end := int64(options.Duration)
	if end == 0 {
		latest := slices.MaxFunc(g.roots, func(a, b *root) int { return cmp.Compare(a.Phase, b.Phase) })
		end = add(g.hyperperiod(endless), int64(latest.Phase))
	}
	forest := g.unfold()
	if forest.total > maxExportedRuns {
		return nil, fmt.Errorf("one job of each root unfolds to %s, and an export holds at most %d", countRuns(forest.total), maxExportedRuns)
	}
	var runs int64
	for _, r := range g.roots {
		runs = add(runs, mul(r.releases(min(end, maxWindow)-1-int64(r.Phase)-r.jitter), forest.copies[r.id]))
	}
	switch {
	case end > maxWindow:
		return nil, errors.New("the releases would span more than 73 years: give a shorter duration")
	case runs > maxExportedRuns:
		return nil, fmt.Errorf("%v holds %s, and an export at most %d: give a shorter duration", time.Duration(end), countRuns(runs), maxExportedRuns)
	case runs == 0:
		return nil, fmt.Errorf("no root is released within %v: give a longer duration", time.Duration(end))
	}
	s := &JobSet{trees: exportTrees(forest, options.FromZero), wakeup: g.wakeup}
	for _, r := range g.roots {
		for release := int64(r.Phase); release < end; release += r.period {
			job := exportedJob{r, r.level, release}
			if g.edf() {
				job.key += release
			}
			s.jobs = append(s.jobs, job)
		}
	}
	slices.SortFunc(s.jobs, func(a, b exportedJob) int {
		return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.release, b.release), cmp.Compare(a.index, b.index))
	})
	return s, nil
}

func exportTrees(f *Forest, fromZero bool) (trees [][]exportedRun) {
	var rootID int
	f.walk(false, func(at twig) {
		run := exportedRun{parent: -1, most: int64(at.WCET) + f.overhead}
		if at.root != nil {
			trees, rootID = append(trees, nil), at.id
		} else {
			run.parent = at.parent - rootID
			run.optional = at.join || at.every > 1 || trees[len(trees)-1][run.parent].optional
		}
		if !fromZero && !run.optional {
			run.least = run.most
		}
		trees[len(trees)-1] = append(trees[len(trees)-1], run)
	})
	return trees
}

// WriteJobs writes the job set's CSV file.
func (s *JobSet) WriteJobs(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "Task ID, Job ID, Arrival min, Arrival max, Cost min, Cost max, Deadline, Priority")
	id := 0 // also the priority
	for _, j := range s.jobs {
		for _, run := range s.trees[j.index] {
			id++
			fmt.Fprintf(out, "%d, %d, %d, %d, %d, %d, %d, %d\n",
				j.index+1, id, j.release, j.release+j.jitter+s.wakeup, run.least, run.most, j.release+j.deadline, id)
		}
	}
	return out.Flush()
}

// WritePrecedence writes the CSV file of edges, for nptest's -p.
func (s *JobSet) WritePrecedence(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "Predecessor TID, Predecessor JID, Successor TID, Successor JID")
	first := 1
	for _, j := range s.jobs {
		tree := s.trees[j.index]
		for i := 1; i < len(tree); i++ {
			fmt.Fprintf(out, "%d, %d, %d, %d\n", j.index+1, first+tree[i].parent, j.index+1, first+i)
		}
		first += len(tree)
	}
	return out.Flush()
}
