package doctor

import (
	"runtime"
	"strings"

	"github.com/takt-rt/takt/internal/runtime/rt"
)

// program is how the running binary was built.
type program struct {
	arch, goVersion string
	lack            rt.Lack
}

func thisProgram() program { return program{runtime.GOARCH, runtime.Version(), rt.RuntimeLack()} }

// checkArch looks at the system's loader as well as at this binary, since a Pi
// runs 32-bit systems on a 64-bit kernel, where a static arm64 takt works too.
func checkArch(m *machine) Finding {
	const slow = "every hop between callbacks allocates, and takes some 15 µs on a PC in place of a fraction of one"
	const move = "use a 64-bit system, and build the node for arm64 or amd64"
	switch arch := m.trial.program.arch; {
	case arch == "arm" || arch == "386":
		return found(Warn, "this is a 32-bit build (%s): %s", arch, slow).remedy(move)
	case arch != "arm64" && arch != "amd64":
		return found(Warn, "on %s %s", arch, slow).remedy(move)
	case arch == "arm64" && m.exists("lib/ld-linux-armhf.so.3") && !m.exists("lib/ld-linux-aarch64.so.1"):
		return found(Warn, "the system is 32-bit, though its kernel is not: in a node built for it %s", slow).remedy(move)
	default:
		return found(OK, "%s", arch)
	}
}

// checkRuntime speaks of this binary. A node's own Go version and tags may differ.
func checkRuntime(m *machine) Finding {
	p := m.trial.program
	if p.lack.Measures == 0 {
		return found(OK, "this takt, built with %s, has both measures in the Go runtime: it renews the worker's time slice and shortens the collector's pauses", p.goVersion)
	}
	var missing []string
	if p.lack.Measures&rt.TimeSlice != 0 {
		missing = append(missing, "renew the worker's time slice")
	}
	if p.lack.Measures&rt.CollectorPauses != 0 {
		missing = append(missing, "shorten the collector's pauses")
	}
	return found(Warn, "this takt, built with %s, does not %s", p.goVersion, strings.Join(missing, " or ")).remedy("%s", p.lack.Why)
}
