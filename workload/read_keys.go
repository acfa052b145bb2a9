package workload

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// formatVersion is the newest version of the file format.
const formatVersion = 3

var (
	topKeys      = []string{"version", "policy", "callbacks", "paths", "wakeup_delay", "any_order", "gaps"}
	pathKeys     = []string{"name", "from", "to", "deadline", "reaction_deadline", "first_use"}
	gapKeys      = []string{"what", "waived"}
	callKeys     = []string{"service", "reply"}
	callbackKeys = []string{
		"name", "period", "min_interarrival", "subscribes", "wcet", "publishes",
		"deadline", "phase", "jitter", "priority", "depth", "rank", "join",
		"max_interarrival", "reads", "publish_every", "calls", "may_skip", "run_times", "delays", "pauses",
		"yield_every", "bunching", "after", "delay", "serial", "skew", "queued_in",
	}
)

// fileDecoder turns a YAML tree into a workload. It checks what only a file can
// get wrong, and leaves the rest to Validate. It keeps the first flaw and goes
// on with zero values, so that reading a key needs no error path of its own.
type fileDecoder struct {
	flaw    *flaw
	top     *mapping
	entries map[string][]*mapping // of each top-level list
}

// mapping is the top level, an entry of one of its lists, or a call.
type mapping struct {
	decoder *fileDecoder
	place   flaw
	pairs   map[string]keyValue
	// strays are the unknown and repeated keys. They are reported once the
	// mapping's name, or the file's version, has been read.
	strays []keyValue
}

type keyValue struct{ key, value *yaml.Node }

func (d *fileDecoder) workload(root *yaml.Node) *Workload {
	d.entries = map[string][]*mapping{}
	d.top = d.mapping(root, flaw{}, topKeys)
	m, w := d.top, new(Workload)
	if version := m.integer("version"); version > formatVersion {
		m.fail("version", "the file has version %d, and this takt reads only up to version %d: use a newer takt", version, formatVersion)
	} else if version < 1 && m.has("version") {
		m.fail("version", "there is no version %d: write one from 1 to %d", version, formatVersion)
	}
	m.refuseStrays(topKeys)
	if m.has("policy") {
		w.Policy = strings.ToLower(m.text("policy"))
	}
	m.require("callbacks")
	for _, entry := range d.list("callbacks", callbackKeys, limitCallbacks) {
		w.Callbacks = append(w.Callbacks, entry.callback())
	}
	for _, entry := range d.list("paths", pathKeys, limitPaths) {
		entry.require("from", "to")
		w.Paths = append(w.Paths, Path{
			Name: entry.place.name, From: entry.names("from"), To: entry.text("to"),
			Deadline: entry.positiveSpan("deadline"), ReactionDeadline: entry.positiveSpan("reaction_deadline"),
			FirstUse: entry.truth("first_use"),
		})
	}
	for _, entry := range d.list("gaps", gapKeys, limitGaps) {
		w.Gaps = append(w.Gaps, Gap{What: entry.text("what"), Waived: entry.truth("waived")})
	}
	w.WakeupDelay, w.AnyOrder = m.span("wakeup_delay"), m.truth("any_order")
	return w
}

// list returns the entries of a top-level list. Each needs the first of the known keys.
func (d *fileDecoder) list(key string, known []string, limit int) []*mapping {
	if !d.top.has(key) {
		return nil
	}
	switch n := d.top.pairs[key].value; {
	case isBlank(n):
	case n.Kind != yaml.SequenceNode:
		d.top.fail(key, "expected a list, each entry beginning with \"- \", and found %s", describeNode(n))
	case len(n.Content) > limit:
		d.top.fail(key, overLimit, len(n.Content), limit)
	default:
		for i := 0; i < len(n.Content) && d.flaw == nil; i++ {
			m := d.mapping(n.Content[i], flaw{list: key, index: i}, known)
			m.place.name = m.text("name")
			m.refuseStrays(known)
			m.require(known[0])
			d.entries[key] = append(d.entries[key], m)
		}
	}
	return d.entries[key]
}

func (m *mapping) callback() Callback {
	c := Callback{
		Name: m.place.name, Period: m.positiveSpan("period"), MinInterarrival: m.positiveSpan("min_interarrival"),
		Subscribes: m.names("subscribes"), WCET: m.span("wcet"), Publishes: m.names("publishes"),
		Deadline: m.positiveSpan("deadline"), Phase: m.span("phase"), Jitter: m.span("jitter"),
		Priority: m.integer("priority"), Depth: m.integer("depth"), Rank: m.integer("rank"), Join: m.join(),
		MaxInterarrival: m.positiveSpan("max_interarrival"), Reads: m.names("reads"), PublishEvery: m.integer("publish_every"),
		Calls: m.calls(), MaySkip: m.truth("may_skip"), RunTimes: m.spans("run_times"), Delays: m.spans("delays"), Pauses: m.spans("pauses"),
		YieldEvery: m.positiveSpan("yield_every"), Bunching: m.span("bunching"), Delay: m.span("delay"), Serial: m.truth("serial"), Skew: m.positiveSpan("skew"),
	}
	if m.has("queued_in") {
		c.QueuedIn = m.text("queued_in")
	}
	if m.has("after") {
		c.After = m.text("after")
		m.require("delay")
	}
	m.require("wcet")
	// Validate takes a zero for a key that was left out.
	if m.has("depth") && c.Depth == 0 {
		m.fail("depth", depthRange, 0, limitDepth)
	}
	if m.has("publish_every") && c.PublishEvery == 0 {
		m.fail("publish_every", depthRange, 0, limitEvery)
	}
	if m.has("subscribes") && len(c.Subscribes) == 0 {
		m.fail("subscribes", "the list is empty: name a topic, or leave the key out")
	}
	root, subscriber := c.Period != 0 || c.MinInterarrival != 0, len(c.Subscribes) > 0
	for _, key := range []string{"phase", "jitter", "priority"} {
		if subscriber && !root && m.has(key) {
			m.fail(key, rootsOnly)
		}
	}
	if root && !subscriber && m.has("rank") {
		m.fail("rank", subscribersOnly)
	}
	return c
}

func (d *fileDecoder) mapping(n *yaml.Node, place flaw, known []string) *mapping {
	place.line = n.Line
	m := &mapping{decoder: d, place: place, pairs: map[string]keyValue{}}
	if n = unalias(n); n.Kind == yaml.MappingNode {
		m.gather(n, known)
	} else {
		m.fail("", "expected keys such as %s, and found %s", wordList(known[:min(3, len(known))], "and"), describeNode(n))
	}
	return m
}

// gather takes n's keys, and then those that it merges in with "<<". As YAML
// has it, a key that is already there wins.
func (m *mapping) gather(n *yaml.Node, known []string) {
	var merged []*yaml.Node
	own := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		p := keyValue{unalias(pair[0]), unalias(pair[1])}
		key := p.key.Value
		_, overridden := m.pairs[key]
		switch {
		case p.key.Tag == "!!merge" && p.value.Kind == yaml.SequenceNode:
			merged = append(merged, p.value.Content...)
		case p.key.Tag == "!!merge":
			merged = append(merged, pair[1])
		case m.place.list == "" && strings.HasPrefix(key, "x-"): // a home for anchors
		case own[key] || !slices.Contains(known, key):
			m.strays = append(m.strays, p)
		case overridden:
			own[key] = true
		default:
			own[key], m.pairs[key] = true, p
		}
	}
	for _, source := range merged {
		if unalias(source).Kind != yaml.MappingNode {
			m.failAt(source.Line, "<<", "expected a mapping to merge, and found %s", describeNode(unalias(source)))
			return
		}
		m.gather(unalias(source), known)
	}
}

func (m *mapping) refuseStrays(known []string) {
	if len(m.strays) == 0 {
		return
	}
	p := m.strays[0]
	key, line := p.key.Value, p.key.Line
	first, repeated := m.pairs[key]
	near := didYouMean(key, slices.Values(known))
	switch {
	case p.key.Kind != yaml.ScalarNode:
		m.failAt(line, "", "expected a key, and found %s", describeNode(p.key))
	case repeated && first.key.Line == line:
		m.failAt(line, key, "repeated key")
	case repeated:
		m.failAt(line, key, "repeated key: line %d has it too", first.key.Line)
	case strings.Contains(key, ":"):
		m.failAt(line, "", "unknown key %s: a colon needs a space after it", quoteShort(key))
	case strings.Contains(key, "\u00a0"):
		m.failAt(line, "", "unknown key %s: it holds a no-break space", quoteShort(key))
	case near != "":
		m.failAt(line, "", "unknown key %s%s", quoteShort(key), near)
	case isBlank(p.value) && m.place.list != "":
		m.failAt(line, "", "unknown key %s: inside braces a comma ends a value, so write a list as [a, b] and a fraction as 3.5ms", quoteShort(key))
	default:
		m.failAt(line, "", "unknown key %s: the keys here are %s", quoteShort(key), wordList(known, "and"))
	}
}

func (m *mapping) require(keys ...string) {
	for _, key := range keys {
		if _, given := m.pairs[key]; !given {
			m.fail(key, "the key is required")
		} else if !m.has(key) && key != "name" && key != "to" { // there, null is a name like any other
			m.fail(key, "the key needs a value")
		}
	}
}

func (m *mapping) fail(key, format string, args ...any) {
	m.failAt(m.lineOf(key, -1), key, format, args...)
}

func (m *mapping) failAt(line int, key, format string, args ...any) {
	if m.decoder.flaw == nil {
		m.decoder.flaw = m.place.because(key, format, args...)
		m.decoder.flaw.line = line
	}
}

// lineOf returns the line of an item of the key's list, or else of the key, or
// else of the mapping.
func (m *mapping) lineOf(key string, item int) int {
	p, given := m.pairs[key]
	switch {
	case !given:
		return m.place.line
	case item >= 0 && item < len(p.value.Content) && p.value.Kind == yaml.SequenceNode:
		return p.value.Content[item].Line
	}
	return p.key.Line
}

// locate adds the lines to a flaw that Validate found.
func (d *fileDecoder) locate(f *flaw) *flaw {
	if f.list == "" {
		f.line = d.top.lineOf(f.key, -1)
		return f
	}
	f.line = d.entries[f.list][f.index].lineOf(f.key, f.item)
	if f.twin != nil {
		f.twin.line = d.entries[f.list][f.twin.index].place.line
	}
	return f
}
