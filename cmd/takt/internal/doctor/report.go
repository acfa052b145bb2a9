package doctor

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Status is the outcome of one check.
type Status string

// The outcomes. Warn and Fail come with a remedy.
const (
	OK      Status = "ok"
	Warn    Status = "warn"    // real time works, with more latency than it needs to have
	Fail    Status = "fail"    // real time does not work, or the processor is being slowed
	Unknown Status = "unknown" // the machine does not tell
)

// Verdict sums the findings up.
type Verdict string

// The verdicts.
const (
	Fit    Verdict = "fit"    // no check warns or fails
	Usable Verdict = "usable" // some warn
	Unfit  Verdict = "unfit"  // some fail
)

// Finding is what one check found.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

func found(status Status, format string, args ...any) Finding {
	return Finding{Status: status, Detail: fmt.Sprintf(format, args...)}
}

func (f Finding) remedy(format string, args ...any) Finding {
	f.Remedy = fmt.Sprintf(format, args...)
	return f
}

// Report is the result of [Examine].
type Report struct {
	Verdict  Verdict   `json:"verdict"`
	CPU      int       `json:"cpu"`
	Priority int       `json:"priority"`
	Findings []Finding `json:"findings"`
	Wakeup   Wakeup    `json:"wakeup"`
}

// checksWith names the checks that ended with status.
func (r *Report) checksWith(status Status) string {
	var names []string
	for _, f := range r.Findings {
		if f.Status == status {
			names = append(names, f.Check)
		}
	}
	return strings.Join(names, ", ")
}

func (r *Report) verdict() Verdict {
	switch {
	case r.checksWith(Fail) != "":
		return Unfit
	case r.checksWith(Warn) != "":
		return Usable
	}
	return Fit
}

// String lays the report out for a terminal.
func (r *Report) String() string {
	var b strings.Builder
	for _, f := range r.Findings {
		writeWrapped(&b, fmt.Sprintf("%-8s%-11s", f.Status, f.Check), f.Detail)
		if f.Remedy != "" {
			writeWrapped(&b, fmt.Sprintf("%22s", "->"), f.Remedy)
		}
	}
	switch r.Verdict {
	case Unfit:
		fmt.Fprintf(&b, "\nNot fit for real time on CPU %d. Fix: %s.\n", r.CPU, r.checksWith(Fail))
	case Usable:
		fmt.Fprintf(&b, "\nUsable for real time on CPU %d. For less latency see: %s.\n", r.CPU, r.checksWith(Warn))
	case Fit:
		fmt.Fprintf(&b, "\nFit for real time on CPU %d.\n", r.CPU)
	}
	return b.String()
}

// writeWrapped writes text after an ASCII label, with a hanging indent.
func writeWrapped(b *strings.Builder, label, text string) {
	const width = 100
	b.WriteString(label)
	column := len(label)
	for word := range strings.FieldsSeq(text) {
		length := 1 + utf8.RuneCountInString(word)
		if column+length > width && column > len(label) {
			b.WriteString("\n" + strings.Repeat(" ", len(label)))
			column = len(label)
		}
		b.WriteString(" " + word)
		column += length
	}
	b.WriteByte('\n')
}
