package workload

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// WriteTo writes the workload as a file that [Read] turns back into an equal
// one. It writes nothing if the workload is not valid, or too large for Read.
func (w *Workload) WriteTo(out io.Writer) (int64, error) { return w.writeAfter("", out) }

// writeAfter writes a header of comment lines, and then the workload.
func (w *Workload) writeAfter(header string, out io.Writer) (int64, error) {
	if err := w.Validate(); err != nil {
		return 0, err
	}
	var b fileEncoder
	if policy, err := ParsePolicy(w.Policy); err == nil {
		fmt.Fprintf(&b, "policy: %s\n", policy)
	}
	b.text2(w.WakeupDelay != 0, "wakeup_delay: "+yamlSpan(w.WakeupDelay)+"\n")
	b.text2(w.AnyOrder, "any_order: true\n")
	b.text2(len(w.Gaps) > 0, "gaps:\n")
	for _, gap := range w.Gaps {
		fmt.Fprintf(&b, "  - {waived: %t, what: %s}\n", gap.Waived, yamlName(gap.What))
	}
	b.WriteString("callbacks:\n")
	for i := range w.Callbacks {
		b.callback(&w.Callbacks[i])
	}
	if len(w.Paths) > 0 {
		b.WriteString("paths:\n")
	}
	for _, p := range w.Paths {
		fmt.Fprintf(&b, "  - {name: %s, from: %s, to: %s", yamlName(p.Name), yamlList(p.From, yamlName), yamlName(p.To))
		b.key2(p.Deadline != 0, "deadline", yamlSpan(p.Deadline))
		b.key2(p.ReactionDeadline != 0, "reaction_deadline", yamlSpan(p.ReactionDeadline))
		b.key3(p.FirstUse, "first_use", "true")
		b.WriteString("}\n")
	}
	text := fmt.Sprintf("%sversion: %d\n%s", header, max(1, b.version), b.String())
	if len(text) > limitFileBytes {
		return 0, fmt.Errorf("the file would have %d bytes, more than the limit of %d MiB", len(text), limitFileBytes>>20)
	}
	n, err := io.WriteString(out, text)
	return int64(n), err
}

// fileEncoder builds the text of a file. It is marked with the oldest version that has all its
// keys, so that an older takt still reads it.
type fileEncoder struct {
	strings.Builder
	version int
}

func (b *fileEncoder) key(wanted bool, key, value string) {
	if wanted {
		b.WriteString(", " + key + ": " + value)
	}
}

// text2 writes text that needs version 2.
func (b *fileEncoder) text2(wanted bool, text string) {
	if wanted {
		b.version = max(b.version, 2)
		b.WriteString(text)
	}
}

func (b *fileEncoder) key2(wanted bool, key, value string) { b.text2(wanted, ", "+key+": "+value) }

func (b *fileEncoder) key3(wanted bool, key, value string) {
	if b.key(wanted, key, value); wanted {
		b.version = 3
	}
}

func (b *fileEncoder) callback(c *Callback) {
	b.WriteString("  - {name: " + yamlName(c.Name))
	b.key(c.Period != 0, "period", yamlSpan(c.Period))
	b.key(c.MinInterarrival != 0, "min_interarrival", yamlSpan(c.MinInterarrival))
	b.key2(c.MaxInterarrival != 0, "max_interarrival", yamlSpan(c.MaxInterarrival))
	b.key(len(c.Subscribes) > 0, "subscribes", yamlList(c.Subscribes, yamlName))
	b.key(c.Join, "join", "all")
	b.key2(len(c.Reads) > 0, "reads", yamlList(c.Reads, yamlName))
	b.key(c.Deadline != 0, "deadline", yamlSpan(c.Deadline))
	b.key(c.Phase != 0, "phase", yamlSpan(c.Phase))
	b.key(c.Jitter != 0, "jitter", yamlSpan(c.Jitter))
	b.key(c.Priority != 0, "priority", strconv.Itoa(c.Priority))
	b.key(c.Depth != 0, "depth", strconv.Itoa(c.Depth))
	b.key(c.Rank != 0, "rank", strconv.Itoa(c.Rank))
	b.key(true, "wcet", yamlSpan(c.WCET))
	b.key(len(c.Publishes) > 0, "publishes", yamlList(c.Publishes, yamlName))
	b.key2(c.PublishEvery != 0, "publish_every", strconv.Itoa(c.PublishEvery))
	b.key2(len(c.Calls) > 0, "calls", yamlList(c.Calls, yamlCall))
	b.key2(c.MaySkip, "may_skip", "true")
	b.key3(c.YieldEvery != 0, "yield_every", yamlSpan(c.YieldEvery))
	b.key3(c.Bunching != 0, "bunching", yamlSpan(c.Bunching))
	b.key3(c.After != "", "after", yamlName(c.After))
	b.key3(c.After != "", "delay", yamlSpan(c.Delay))
	b.key3(c.Serial, "serial", "true")
	b.key3(c.Skew != 0, "skew", yamlSpan(c.Skew))
	b.key3(c.QueuedIn != "", "queued_in", yamlName(c.QueuedIn))
	b.key2(len(c.RunTimes) > 0, "run_times", yamlList(c.RunTimes, yamlSpan))
	b.key2(len(c.Delays) > 0, "delays", yamlList(c.Delays, yamlSpan))
	b.key2(len(c.Pauses) > 0, "pauses", yamlList(c.Pauses, yamlSpan))
	b.WriteString("}\n")
}

func yamlCall(c Call) string {
	if c.Reply == "" {
		return yamlName(c.Service)
	}
	return "{service: " + yamlName(c.Service) + ", reply: " + yamlName(c.Reply) + "}"
}

var terseSpan = strings.NewReplacer("µ", "u", "h0m0s", "h", "m0s", "m")

func yamlSpan(d time.Duration) string { return terseSpan.Replace(d.String()) }

var (
	plainName = regexp.MustCompile(`^[\pL_/][\pL\pN_/.-]*$`)
	yamlWord  = regexp.MustCompile(`^(?i:null|true|false|yes|no|on|off|y|n)$`)
)

// yamlName quotes a name unless every YAML reader takes it for text. Go's
// escapes are a subset of YAML's.
func yamlName(name string) string {
	quoted := strconv.Quote(name)
	switch {
	case !norm.NFC.IsNormalString(quoted): // Read would compose it
		return strconv.QuoteToASCII(name)
	case plainName.MatchString(name) && !yamlWord.MatchString(name):
		return name
	}
	return quoted
}

func yamlList[T any](items []T, format func(T) string) string {
	written := make([]string, len(items))
	for i, item := range items {
		written[i] = format(item)
	}
	return "[" + strings.Join(written, ", ") + "]"
}
