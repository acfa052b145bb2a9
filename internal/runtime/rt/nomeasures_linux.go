//go:build !(amd64 || arm64) || takt_noruntime

package rt

import "time"

// This build holds no code that reads or writes the runtime's fields.
// findMeasures returns zero values, whose methods are never called.

type (
	timeSlice uintptr
	pauser    struct{ g uintptr }
)

func findMeasures() (timeSlice, pauser, Lack) { return 0, pauser{}, runtimeLack() }

func (timeSlice) renew()                         {}
func (pauser) scanPending() bool                 { return false }
func (pauser) sleep(*Signal, time.Duration) bool { return false }
