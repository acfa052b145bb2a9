package workload

import (
	"fmt"
	"strings"
)

// flaw is what is wrong with a workload or its file, and where. With no cause
// it is just a place.
type flaw struct {
	line  int    // 0 if there is no file, or the whole file is at fault
	list  string // "callbacks", "paths" or "gaps"; empty at the top level
	index int    // in the list
	name  string // of the callback or path, if it has one
	key   string // empty if the entry as a whole is at fault
	item  int    // in the key's list
	cause string
	twin  *flaw // the earlier entry of the same name
}

// Causes that both the reader and Validate give.
const (
	oneTrigger      = "a callback has exactly one of period, min_interarrival and subscribes"
	rootsOnly       = "only a root has this key: a subscriber runs in the job of the root that led to it"
	subscribersOnly = "only a subscriber has this key, and this callback is a root"
	overLimit       = "%d are more than the limit of %d"
	overTenYears    = "%v is more than the limit of ten years"
	depthRange      = "%d is not between 1 and %d"
)

func flawAt(line int, format string, args ...any) *flaw {
	return flaw{line: line}.because("", format, args...)
}

// because returns the flaw of a key of the entry that f names.
func (f flaw) because(key, format string, args ...any) *flaw {
	f.key, f.cause = key, fmt.Sprintf(format, args...)
	return &f
}

func (f flaw) atItem(item int) flaw {
	f.item = item
	return f
}

func (f flaw) duplicateOf(index int) *flaw {
	f.twin = &flaw{index: index}
	return f.because("name", "duplicate name")
}

// Error leaves the line to the caller, who knows the file's name.
func (f *flaw) Error() string {
	var parts []string
	entry := strings.TrimSuffix(f.list, "s")
	if f.name != "" {
		parts = append(parts, entry+" "+quoteShort(f.name))
	} else if entry != "" {
		parts = append(parts, fmt.Sprintf("%s %d", entry, f.index+1))
	}
	if f.key != "" {
		parts = append(parts, f.key)
	}
	parts = append(parts, f.cause)
	if f.twin != nil && f.twin.line > 0 {
		parts = append(parts, fmt.Sprintf("the %s at line %d has it too", entry, f.twin.line))
	} else if f.twin != nil {
		parts = append(parts, fmt.Sprintf("%s %d has it too", entry, f.twin.index+1))
	}
	return strings.Join(parts, ": ")
}
