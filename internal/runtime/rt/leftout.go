//go:build !linux || !(amd64 || arm64) || takt_noruntime

package rt

import (
	"fmt"
	"runtime"
)

// runtimeLack says why this build holds no runtime measures.
func runtimeLack() Lack {
	if runtime.GOOS == "linux" && (runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64") {
		return Lack{RuntimeMeasures, true, "the build tag takt_noruntime leaves the runtime measures out, " + soPreempted}
	}
	return Lack{RuntimeMeasures, false, fmt.Sprintf("there are no runtime measures for %s/%s, %s: use 64-bit Linux on amd64 or arm64", runtime.GOOS, runtime.GOARCH, soPreempted)}
}
