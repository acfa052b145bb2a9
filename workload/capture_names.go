package workload

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// nameGiver hands out names that differ. It holds the last number tried for each.
type nameGiver map[string]int

func (g nameGiver) give(wanted string) string {
	name := wanted
	for g[name] > 0 {
		g[wanted]++
		name = fmt.Sprintf("%s #%d", wanted, g[wanted])
	}
	g[name] = 1
	return name
}

// printable replaces what neither a name nor a comment can hold.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if breaksText(r) || r >= 0xfffd && r <= 0xffff {
			return '?'
		}
		return r
	}, s)
}

// shortName makes an entity's or a topic's name valid, with room to combine three.
func shortName(s string) string {
	const longest = 150
	if s = printable(s); len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "")
	}
	return cmp.Or(strings.TrimSpace(s), "unnamed")
}

// nameFigures tells entities of one name apart by their topics, or else by numbers.
func (k *sketch) nameFigures() {
	topicOf, mixed := map[string]string{}, map[string]bool{}
	for _, f := range k.figures {
		r := f.records[0]
		if other, taken := topicOf[r.name]; taken && other != r.topic {
			mixed[r.name] = true
		}
		topicOf[r.name] = r.topic
	}
	for _, f := range k.figures {
		r := f.records[0]
		name := shortName(r.name)
		if mixed[r.name] && r.topic != "" && !f.Join {
			name += " (" + shortName(r.topic) + ")"
		}
		f.Name = k.names.give(name)
	}
}

// nameTopics turns the arrows into topics and calls. Inlets share a topic if they have the
// same label and got the same messages, as a real topic's subscriptions do.
// Others get one each, so the workload has exactly the edges that were seen.
func (k *sketch) nameTopics() {
	giver, bySenders, topicOf := nameGiver{}, map[string]string{}, map[*inlet]string{}
	for _, f := range k.figures {
		for _, in := range f.inlets {
			senders := in.senders()
			if senders == "" || in.isCalled() {
				continue
			}
			label := shortName(in.record.topic)
			key := label + "\n" + senders
			if bySenders[key] == "" || slices.Contains(f.Subscribes, bySenders[key]) {
				bySenders[key] = giver.give(label)
			}
			topicOf[in], f.Subscribes = bySenders[key], append(f.Subscribes, bySenders[key])
		}
	}
	for _, f := range k.figures {
		// What was published last has run first, but under FIFO.
		if k.policy.Inherits() {
			slices.Reverse(f.out)
		}
		listed := map[string]bool{}
		for _, a := range f.out {
			if topic := topicOf[a.to]; a.kept && !a.to.isCalled() && !listed[topic] {
				listed[topic] = true
				f.Publishes = append(f.Publishes, slices.Repeat([]string{topic}, min(a.count, limitMentions))...)
			}
		}
		f.listCalls()
	}
}

// senders describes the inlet's arrows, so that equal ones give equal text.
func (in *inlet) senders() string {
	var lines []string
	for _, a := range in.in {
		if a.kept {
			lines = append(lines, fmt.Sprint(a.count, " ", a.from.Name))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
