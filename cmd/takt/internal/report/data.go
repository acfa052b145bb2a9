package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/trace"
	"github.com/takt-rt/takt/workload"
)

// These limits bound the page for any workload. It says when one was reached.
const (
	maxRows       = 100 // of roots, and of paths
	maxGroups     = 120 // in a distribution
	maxParts      = 8   // for each cause in an explanation
	maxNameLength = 120
	maxNodes      = 300
	maxEdges      = 1500
)

// In these types a name is an index into pageData.Names.

type pageData struct {
	Title   string     `json:"title"`
	Names   []string   `json:"names"`
	Graph   *graphData `json:"graph"`
	Runs    []runData  `json:"runs"`
	LeftOut []string   `json:"leftOut"`
}

type runData struct {
	Policy      string        `json:"policy"`
	Analysis    string        `json:"analysis"`
	Simulated   bool          `json:"simulated"`
	Realtime    bool          `json:"realtime"`
	Interrupted bool          `json:"interrupted"`
	Duration    time.Duration `json:"duration"`
	Elapsed     time.Duration `json:"elapsed"`
	Busy        time.Duration `json:"busy"`
	Jobs        uint64        `json:"jobs"`
	Misses      uint64        `json:"misses"`
	Dropped     uint64        `json:"dropped"`
	Callbacks   uint64        `json:"callbacks"` // their runs
	Roots       []rootData    `json:"roots"`
	Paths       []pathData    `json:"paths"`
	Slot        time.Duration `json:"slot"`
	Shares      []float64     `json:"shares"`
	Blocks      []blockData   `json:"blocks"`
}

type rootData struct {
	Name     int64            `json:"name"`
	Deadline time.Duration    `json:"deadline"`
	Bound    *time.Duration   `json:"bound"`
	Misses   uint64           `json:"misses"`
	Dropped  uint64           `json:"dropped"`
	Response distributionData `json:"response"`
	Worst    *worstData       `json:"worst"`
}

type distributionData struct {
	Count  uint64        `json:"count"`
	P50    time.Duration `json:"p50"`
	P99    time.Duration `json:"p99"`
	Max    time.Duration `json:"max"`
	Groups [][2]int64    `json:"groups"` // the largest sample, and how many
}

type worstData struct {
	Number  uint64        `json:"number"`
	Release time.Duration `json:"release"`
	End     time.Duration `json:"end"`
	Parts   []partData    `json:"parts"`
}

type partData struct {
	Cause    string        `json:"cause"`
	Time     time.Duration `json:"time"`
	Excess   time.Duration `json:"excess"` // the share of Time beyond the wcet of its runs
	Callback int64         `json:"callback"`
	Root     int64         `json:"root"`
	Runs     int           `json:"runs"`
	FirstJob uint64        `json:"firstJob"`
	LastJob  uint64        `json:"lastJob"`
	Merged   int           `json:"merged"` // how many small parts it stands for, or 0
}

// reducer turns a Report into pageData.
type reducer struct {
	rows    int // the most roots, and paths, that are listed
	names   names
	lanes   map[string]int // the roots that are listed
	wcets   map[string]time.Duration
	paths   []workload.Path
	leftOut []string
}

func (r Report) reduce(rows, budget int) pageData {
	x := &reducer{rows: rows, paths: r.Workload.Paths, names: names{index: map[string]int64{}}, lanes: map[string]int{}, wcets: map[string]time.Duration{}, leftOut: []string{}}
	for _, c := range r.Workload.Callbacks {
		x.wcets[c.Name] = c.WCET
	}
	listed := x.listRoots(r.Runs)
	page := pageData{Title: r.Title, Graph: x.graph(r.Workload)}
	for _, run := range r.Runs {
		page.Runs = append(page.Runs, x.run(run, listed))
	}
	if n := len(r.Runs[0].Result.Paths); n > x.rows {
		x.leftOut = append(x.leftOut, fmt.Sprintf("Only the first %d of %d paths are listed.", x.rows, n))
	}
	budget = (budget - jsonSize(page) - x.names.size) / len(r.Runs)
	for i, run := range r.Runs {
		var worst []*worstJob
		for _, k := range byRisk(r.Runs[i:i+1], listed) {
			if w := run.Recording.worst[run.Result.Roots[k].Name]; w != nil {
				worst = append(worst, w)
			}
		}
		page.Runs[i].Blocks = x.schedule(run.Recording, worst, budget)
	}
	page.Names, page.LeftOut = x.names.list, x.leftOut
	return page
}

// listRoots chooses the roots to show, as indexes in the workload's order.
func (x *reducer) listRoots(runs []Run) []int {
	roots := runs[0].Result.Roots
	listed := make([]int, len(roots))
	for i := range listed {
		listed[i] = i
	}
	if len(roots) > x.rows {
		listed = slices.Sorted(slices.Values(byRisk(runs, listed)[:x.rows]))
		x.leftOut = append(x.leftOut, fmt.Sprintf("Of %d roots, the %d that came nearest to their deadlines or went furthest past them are listed. "+
			"The others share the schedule's last lane.", len(roots), x.rows))
	}
	for lane, i := range listed {
		x.lanes[roots[i].Name] = lane
	}
	return listed
}

// byRisk sorts roots by the largest share of their deadline that they took in any run.
func byRisk(runs []Run, roots []int) []int {
	risk := func(i int) (share float64) {
		for _, run := range runs {
			root := run.Result.Roots[i]
			share = max(share, float64(root.Response.Max())/float64(root.Deadline))
		}
		return share
	}
	return slices.SortedStableFunc(slices.Values(roots), func(a, b int) int { return cmp.Compare(risk(b), risk(a)) })
}

func (x *reducer) run(run Run, listed []int) runData {
	result, overview := run.Result, &run.Recording.overview
	d := runData{
		Policy: result.Policy, Analysis: verdict(run.Analysis), Simulated: result.Simulated, Realtime: result.Realtime, Interrupted: result.Interrupted,
		Duration: result.Duration, Elapsed: result.Elapsed, Busy: result.Busy, Callbacks: run.Recording.runs,
		Paths: []pathData{}, Slot: 1 << overview.shift,
	}
	if result.Interrupted {
		for _, w := range run.Recording.roots {
			w.forgetAfter(result.Elapsed)
		}
	}
	for _, share := range overview.shares {
		d.Shares = append(d.Shares, math.Ceil(share*1000)/1000) // up, so that a miss stays above 1
	}
	for _, root := range result.Roots {
		d.Jobs, d.Misses, d.Dropped = d.Jobs+root.Jobs, d.Misses+root.DeadlineMisses, d.Dropped+root.Dropped+root.DroppedMessages
	}
	for _, i := range listed {
		d.Roots = append(d.Roots, x.root(run, i))
	}
	for i := range min(len(result.Paths), x.rows) {
		d.Paths = append(d.Paths, x.path(run, i))
	}
	return d
}

func (x *reducer) root(run Run, i int) rootData {
	root := run.Result.Roots[i]
	d := rootData{
		Name: x.names.of(root.Name), Deadline: root.Deadline, Misses: root.DeadlineMisses,
		Dropped: root.Dropped + root.DroppedMessages, Response: distribution(&root.Response),
	}
	if a := run.Analysis; a != nil && a.Roots[i].Bounded {
		d.Bound = &a.Roots[i].Bound
	}
	if w := run.Recording.worst[root.Name]; w != nil && w.found {
		d.Worst = &worstData{w.Number, w.Release, w.End, x.parts(run.Recording.explain(w.Job, run.Policy))}
	}
	return d
}

func verdict(a *analysis.Result) string {
	switch {
	case a == nil:
		return "no analysis"
	case a.Verdict == analysis.Schedulable && !a.Lossless():
		return "deadlines proved, but a queue may overflow"
	case a.Verdict == analysis.Schedulable:
		return "proved schedulable"
	case a.Verdict == analysis.Overloaded:
		return "overloaded"
	case len(a.Gaps) > 0:
		return "not proven, as the file has gaps"
	}
	return "not proven schedulable"
}

// parts merges the smallest parts of each cause into one, so that the sum stays.
func (x *reducer) parts(e trace.Explanation) []partData {
	parts, inCause := []partData{}, map[trace.Cause]int{}
	for _, p := range e.Parts {
		var excess time.Duration
		if wcet := x.wcets[p.Callback]; p.Runs > 0 && p.Time/time.Duration(p.Runs) >= wcet {
			excess = p.Time - time.Duration(p.Runs)*wcet
		}
		if inCause[p.Cause]++; inCause[p.Cause] <= maxParts {
			parts = append(parts, partData{p.Cause.String(), p.Time, excess, x.names.of(p.Callback), x.names.of(p.Root), p.Runs, p.FirstJob, p.LastJob, 0})
			continue
		}
		last := &parts[len(parts)-1]
		last.Time, last.Excess, last.Runs, last.Merged = last.Time+p.Time, last.Excess+excess, last.Runs+p.Runs, max(last.Merged, 1)+1
	}
	return parts
}

// distribution regroups the samples into equal steps from the least to the largest.
func distribution(from *workload.Distribution) distributionData {
	d := distributionData{from.Count(), from.Quantile(0.5), from.Quantile(0.99), from.Max(), [][2]int64{}}
	least := from.Quantile(0)
	step, previous := (d.Max-least)/maxGroups+1, time.Duration(-1)
	for value, count := range from.All() {
		if group := (value - least) / step; group != previous {
			d.Groups, previous = append(d.Groups, [2]int64{}), group
		}
		last := &d.Groups[len(d.Groups)-1]
		last[0], last[1] = int64(value), last[1]+int64(count)
	}
	return d
}
