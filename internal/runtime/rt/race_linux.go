//go:build race

package rt

import "runtime"

// The race detector runs each atomic operation through code that needs a P,
// which a goroutine in the system-call state may lack. Coverage counters are such
// operations, and no directive keeps them out of a function. Between these two
// calls the detector only carries them out.

func hideFromRaceDetector() { runtime.RaceDisable() }
func showToRaceDetector()   { runtime.RaceEnable() }
