package rt

import (
	"fmt"
	"strings"
)

// checkedGo lists the releases of Go whose runtime was read and tested against
// the runtime measures. Each stands for its whole series. scripts/test reads this
// line and runs the real-time tests on each; docs/reference/go-runtime.md says how to add one.
var checkedGo = []string{"go1.26.8", "go1.27.3"}

// Measure is a set of the things that real-time mode does beyond giving the
// worker its core and priority, and can run without.
type Measure uint8

// The measures. The executor exports the same values.
const (
	MemoryLock Measure = 1 << iota
	ThreadPriorities
	TimeSlice
	CollectorPauses

	// RuntimeMeasures are those that read and write the Go runtime's own fields.
	RuntimeMeasures = TimeSlice | CollectorPauses
)

// Lack says which measures are missing for one reason.
type Lack struct {
	Measures Measure
	Declined bool   // by an option or the build tag
	Why      string // the cause, the consequence and the remedy
}

// RuntimeLack says which of [RuntimeMeasures] a real-time worker of this process
// would do without, given the build, the version of Go and the environment. It
// is the zero Lack if it would have both. It needs no privilege, and writes
// nothing to the runtime. Any goroutine may call it; it blocks briefly.
func RuntimeLack() Lack { return runtimeLack() }

// uncheckedGo says why a version of Go gets no runtime measures, or returns "".
func uncheckedGo(version string) string {
	var known []string
	for _, checked := range checkedGo {
		series := checked[:strings.LastIndexByte(checked, '.')]
		if strings.HasPrefix(version, series+".") {
			return ""
		}
		known = append(known, strings.TrimPrefix(series, "go"))
	}
	return fmt.Sprintf("the runtime measures were not checked on %s, %s: build with Go %s, or upgrade takt", version, soPreempted, strings.Join(known, " or "))
}

const soPreempted = "so the Go runtime can delay the worker by milliseconds"
