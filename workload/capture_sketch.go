package workload

import (
	"cmp"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
)

// sketch turns a learner's records into a snapshot's workload.
type sketch struct {
	*Snapshot
	policy           executor.Policy
	figures          []*figure // in order of creation
	names            nameGiver
	budgeted         map[*seenCallback]bool // its budget stands for code that never ran
	idle             []*seenCallback        // built-ins that never ran, which are left out
	end, longestWait time.Duration          // the capture's end, and the learner's
}

// figure is a callback of the workload in the making.
type figure struct {
	Callback
	records []*seenCallback // several for a join
	ran     bool
	inlets  []*inlet // one for each record
	out     []*arrow

	source  *seenCallback // of a root: the record whose releases it stands for
	urgency int64         // of a root, as in seenCallback
	twin    *figure       // of a root of late replies: the reply whose work it does
	visit   uint8
}

// inlet is the queue of one entity. It becomes a subscribed topic.
type inlet struct {
	record *seenCallback
	owner  *figure
	in     []*arrow
}

// arrow says that one run of from sends at most count messages to an inlet.
type arrow struct {
	from     *figure
	to       *inlet
	count    int
	firstRun uint64
	kept     bool // a root leads to it, and it closes no cycle
}

func newSketch(s *Snapshot, l *learner, end time.Duration) *sketch {
	k := &sketch{Snapshot: s, policy: l.ex.Policy(), names: nameGiver{}, end: end, longestWait: time.Duration(l.longestWait.Load())}
	all, unmet := l.seen.Items(), l.ex.Unmet(end-s.Observed)
	k.budgeted = map[*seenCallback]bool{}
	inlets := make([]*inlet, len(all))
	var records []*seenCallback
	for _, r := range all {
		if r.declared.Budget == 0 {
			continue
		}
		k.budgeted[r] = r.runs.Load() == 0 && !r.builtIn || slices.ContainsFunc(unmet, func(x *executor.Expectation) bool { return x.Callback() == r.name })
	}
	k.judgeUnmet(unmet, all)
	for _, r := range all {
		if r.builtIn && r.runs.Load() == 0 && r.lost.Load() == 0 && !k.budgeted[r] {
			k.idle = append(k.idle, r)
		} else {
			records = append(records, r)
		}
	}
	if len(k.idle) > 0 {
		k.note("%d built-in callbacks never ran, and are left out.", len(k.idle))
	}
	for _, group := range k.groupJoins(records) {
		f := &figure{records: group}
		f.Rank, f.Join = group[0].rank, len(group) > 1
		if group[0].depth != usualDepth {
			f.Depth = group[0].depth
		}
		stretch, yields := time.Nanosecond, false
		for _, r := range group {
			f.ran = f.ran || r.runs.Load() > 0
			f.WCET = max(f.WCET, roundedUp(time.Duration(r.longest.Load())))
			stretch, yields = max(stretch, time.Duration(r.stretch.Load())), yields || r.yields.Load()
			if k.budgeted[r] {
				f.WCET, stretch = max(f.WCET, r.declared.Budget), max(stretch, r.declared.Budget)
			}
			inlets[r.index] = &inlet{record: r, owner: f}
			f.inlets = append(f.inlets, inlets[r.index])
		}
		if f.Join {
			f.Skew = skewOf(group)
		}
		if yields {
			f.YieldEvery = max(roundedUp(stretch), f.WCET/limitYields+1)
		}
		k.figures = append(k.figures, f)
	}
	for _, r := range records {
		for _, edge := range r.parents.Items() {
			if edge.parent < len(inlets) && inlets[edge.parent] != nil { // or else it first ran just now
				connect(inlets[edge.parent].owner, inlets[r.index], max(int(edge.most.Load()), r.declared.PerRun), edge.firstRun)
			}
		}
	}
	return k
}

// connect adds an arrow. The inputs of a join share theirs.
func connect(from *figure, to *inlet, count int, firstRun uint64) {
	if i := slices.IndexFunc(to.in, func(a *arrow) bool { return a.from == from }); i >= 0 {
		to.in[i].count, to.in[i].firstRun = max(to.in[i].count, count), min(to.in[i].firstRun, firstRun)
		return
	}
	a := &arrow{from: from, to: to, count: count, firstRun: firstRun}
	from.out, to.in = append(from.out, a), append(to.in, a)
}

// groupJoins gathers the inputs of each join, and leaves other records alone.
// A record that several entities have used may have served several joins. Its
// join's inputs stay apart, which charges more work and never less.
func (k *sketch) groupJoins(records []*seenCallback) (groups [][]*seenCallback) {
	inputs, remade := map[*executor.Join][]*seenCallback{}, map[*executor.Join]bool{}
	for _, r := range records {
		inputs[r.join] = append(inputs[r.join], r)
		if r.join != nil && r.entities.Load() > 1 && !remade[r.join] {
			remade[r.join] = true
			k.note("The join %s was closed and made again, so each input is a plain subscriber here, which is pessimistic.", quoteShort(r.name))
		}
	}
	for _, r := range records {
		if fused := joinLike(r, records); fused != nil {
			if r == fused[0] {
				groups = append(groups, fused)
			}
		} else if r.join == nil || remade[r.join] {
			groups = append(groups, []*seenCallback{r})
		} else if r == inputs[r.join][0] {
			groups = append(groups, inputs[r.join])
		}
	}
	return groups
}

func (k *sketch) finish(paths []*seenPath) {
	k.nameFigures()
	k.addRoots()
	for _, f := range k.figures {
		if f.source != nil {
			k.explore(f)
		}
	}
	for _, f := range k.figures {
		k.judge(f)
	}
	k.figures = slices.DeleteFunc(k.figures, func(f *figure) bool { return f.visit == unvisited })
	k.nameTopics()
	k.orderRoots()
	k.judgeOrder()
	byName := map[string]int{}
	for i, f := range k.figures {
		f.MaySkip = len(f.Publishes)+len(f.Calls) > 0 && (f.keeps() || slices.ContainsFunc(f.work(), func(r *seenCallback) bool { return r.maySkip() }) ||
			slices.ContainsFunc(f.out, func(a *arrow) bool { return a.to.record.declared.PerRun > 1 && len(f.work()) > 0 }))
		k.Workload.Callbacks, byName[f.Name] = append(k.Workload.Callbacks, f.Callback), i
	}
	k.judgeYields()
	k.addOffloads(byName)
	k.addReads(byName)
	k.addLongestGaps()
	k.addPaths(paths, byName)
}

const (
	unvisited = iota
	onTrail
	explored
)

// explore keeps the arrows below f, but for those that close a cycle.
func (k *sketch) explore(f *figure) {
	f.visit = onTrail
	slices.SortStableFunc(f.out, func(a, b *arrow) int { return cmp.Compare(a.firstRun, b.firstRun) })
	for _, a := range f.out {
		next := a.to.owner
		if a.to.record.kind == executor.KindClient && a.request() == nil {
			k.gap("%s gets a reply in %s to a request that is left out, and so the reply is too.", quoteShort(f.Name), quoteShort(next.Name))
			continue
		}
		if a.kept = next.visit != onTrail; !a.kept {
			k.gap("%s releases %s, which closes a cycle. That edge is left out, and with it the work of every further round.", quoteShort(f.Name), quoteShort(next.Name))
		} else if next.visit == unvisited {
			k.explore(next)
		}
	}
	f.visit = explored
}

// judgeUnmet reports the code that a library's callback has not been seen to run.
func (k *sketch) judgeUnmet(unmet []*executor.Expectation, all []*seenCallback) {
	for _, x := range unmet {
		if slices.ContainsFunc(all, func(r *seenCallback) bool { return r.name == x.Callback() && !k.budgeted[r] }) {
			k.gap("%s never ran %s, so its wcet lacks that. Exercise it, or give that callback a Budget.", quoteShort(x.Callback()), x)
		}
	}
}

// judge reports what is not known of a figure.
func (k *sketch) judge(f *figure) {
	name := quoteShort(f.Name)
	for _, r := range f.records {
		if n := r.lost.Load(); n > 0 {
			k.gap("%s dropped %d of its messages or releases. They are missing from the rates and the message counts.", name, n)
		}
		if skew := time.Duration(r.skew.Load()); skew > r.declared.Skew {
			k.gap("The join %s declares a skew of %s, and a set had %s.", name, yamlSpan(r.declared.Skew), yamlSpan(skew))
		}
		if f.Join && f.ran && r.runs.Load() == 0 {
			k.gap("The join %s got nothing on %s, so it never did its work: its wcet and what it publishes are unknown.", name, quoteShort(r.topic))
		}
	}
	if f.keeps() {
		k.note("%s is an input of a fusion by time stamp. It is a plain subscriber here, so a path through it would lack the wait for partners.", name)
	}
	switch {
	case len(f.records) == 0:
	case f.visit == unvisited && f.ran:
		k.gap("%s is left out: it ran, but no recorded root leads to it.", name)
	case f.visit == unvisited:
		k.gap("%s is left out: it never ran. Exercise it, or give it a Budget.", name)
	case !f.ran && k.budgeted[f.records[0]]:
		k.note("%s never ran. Its wcet is its budget, and it is taken to start jobs of its own and to publish nothing.", name)
	case !f.ran:
		k.gap("%s never ran, so its wcet and what it publishes are unknown. Exercise it, or give it a Budget.", name)
	case f.records[0].closed.Load() > 0 && f.records[0].kind != executor.KindOneShot:
		k.note("%s was closed during the capture. It is written as if it were always there.", name)
	}
}
