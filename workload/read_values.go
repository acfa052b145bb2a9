package workload

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Values are read from the text as typed, and never by YAML's guess at a type.
// So 010 is ten, and a callback may be named 1e3, no or 2024-01-01.

// has reports whether the key is given. An explicit null leaves it out.
func (m *mapping) has(key string) bool {
	p, given := m.pairs[key]
	return given && (p.value.Tag != "!!null" || isBlank(p.value))
}

func describeNode(n *yaml.Node) string {
	switch {
	case n.Kind == yaml.SequenceNode:
		return "a list"
	case n.Kind == yaml.MappingNode:
		return "a mapping"
	case isBlank(n):
		return "nothing"
	}
	return quoteShort(n.Value)
}

// text returns the key's single value, or "" if there is none.
func (m *mapping) text(key string) string {
	p, given := m.pairs[key]
	if !given {
		return ""
	}
	return m.scalar(key, p.value, p.key.Line)
}

func (m *mapping) scalar(key string, n *yaml.Node, line int) string {
	switch {
	case n.Kind != yaml.ScalarNode:
		m.failAt(line, key, "expected a single value, and found %s", describeNode(n))
	case n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str" && n.Tag != "!!int":
		m.failAt(line, key, "the YAML tag %s is not supported; put text that begins with ! in quotes", quoteShort(n.Tag))
	case n.Value == "":
		m.failAt(line, key, "the value is empty")
	}
	return n.Value
}

// names reads a name or a list of names.
func (m *mapping) names(key string) (names []string) {
	n := m.pairs[key].value
	switch {
	case !m.has(key) || isBlank(n):
		return nil
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			names = append(names, m.scalar(key, unalias(item), item.Line))
		}
		return names
	case n.Kind == yaml.MappingNode:
		m.fail(key, "expected a name or a list such as [a, b], and found a mapping")
	case n.Style == 0 && strings.Contains(n.Value, ","):
		m.fail(key, "%s needs brackets if it is a list, or quotes if it is one name", quoteShort(n.Value))
	}
	return []string{m.text(key)}
}

func (m *mapping) integer(key string) int {
	if !m.has(key) {
		return 0
	}
	text := m.text(key)
	n, err := strconv.Atoi(text)
	if errors.Is(err, strconv.ErrRange) {
		m.fail(key, "%s is out of range", quoteShort(text))
	} else if err != nil {
		m.fail(key, "%s is not a whole number", quoteShort(text))
	}
	return n
}

func (m *mapping) join() bool {
	if !m.has("join") {
		return false
	}
	text := m.text("join")
	if !strings.EqualFold(text, "all") && !strings.EqualFold(text, "off") {
		m.fail("join", "%s is not a kind of join: write all, or off", quoteShort(text))
	}
	return strings.EqualFold(text, "all")
}

func (m *mapping) truth(key string) bool {
	if !m.has(key) {
		return false
	}
	switch text := m.text(key); strings.ToLower(text) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		m.fail(key, "%s is neither true nor false", quoteShort(text))
	}
	return false
}

// spans reads a duration or a list of durations.
func (m *mapping) spans(key string) (spans []time.Duration) {
	for _, item := range m.items(key) {
		d, err := parseSpan(m.scalar(key, unalias(item), item.Line))
		if err != nil {
			m.failAt(item.Line, key, "%v", err)
		}
		spans = append(spans, d)
	}
	return spans
}

func (m *mapping) span(key string) time.Duration {
	if !m.has(key) {
		return 0
	}
	d, err := parseSpan(m.text(key))
	if err != nil {
		m.fail(key, "%v", err)
	}
	return d
}

func (m *mapping) positiveSpan(key string) time.Duration {
	d := m.span(key)
	if d == 0 && m.has(key) {
		m.fail(key, "must be more than zero")
	}
	return d
}

var (
	spanForm   = regexp.MustCompile(`^[-+]?((\d+\.?\d*|\.\d+) ?(ns|us|µs|μs|ms|s|m|h) ?)+$`)
	bareNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)$`)
)

// parseSpan reads a duration as Go writes it, in any case, with or without a
// space before the unit.
func parseSpan(typed string) (time.Duration, error) {
	const longest = 64
	text := strings.ToLower(strings.Join(strings.Fields(typed), " "))
	switch {
	case text == "0":
		return 0, nil
	case len(text) > longest:
	case spanForm.MatchString(text):
		d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if err != nil {
			return 0, fmt.Errorf(overTenYears, text)
		}
		return d, nil
	case bareNumber.MatchString(text):
		return 0, fmt.Errorf("%[1]s has no unit: write %[1]sms, %[1]sus or %[1]ss", text)
	case strings.HasSuffix(text, "hz"):
		return 0, fmt.Errorf("%s is a rate: write the time between releases, such as 25ms for 40 Hz", quoteShort(typed))
	case spanForm.MatchString(strings.ReplaceAll(text, ",", ".")):
		return 0, fmt.Errorf("%s has a comma: write a fraction as 3.5ms, and thousands as 1000ms", quoteShort(typed))
	}
	return 0, fmt.Errorf("%s is not a duration such as 25ms or 3.5us; the units are ns, us, ms, s, m and h", quoteShort(typed))
}
