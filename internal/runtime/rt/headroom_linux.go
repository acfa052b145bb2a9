package rt

import (
	"fmt"
	"os"
	"path"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

const (
	mostDefaultHeadroom = 128 << 20
	memoryPerHeadroom   = 8 // the default takes at most this part of the memory
	// The runtime clears all of an allocation if any of it was used before. In
	// pieces, only those are touched that the process had touched anyway.
	ballastPiece = 1 << 20
)

// ballast is memory that is never touched, and so takes no pages. The collector
// counts it as live, and lets as much more garbage pile up. Turning the
// collector off under a memory limit would do the same, until the live heap
// neared that limit and it ran without pause.
//
// There is one collector, so the executors of a process share one ballast, of
// the largest size that any of them asks for.
var ballast struct {
	mu     sync.Mutex
	asked  []int
	pieces [][]byte
}

// holdHeadroom keeps a headroom, as in [Config.GCHeadroom], until release is called.
func holdHeadroom(size int) (release func(), err error) {
	settings := []metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
	metrics.Read(settings)
	percent, limit := int64(settings[0].Value.Uint64()), int64(settings[1].Value.Uint64())
	switch {
	case size < 0:
		return func() {}, nil
	case size == 0:
		size = defaultHeadroom(percent, min(limit, usableMemory()))
	case int64(size) > limit/2:
		return nil, fmt.Errorf("a GC headroom of %d bytes counts twice against GOMEMLIMIT, which is %d: raise the limit or lower the headroom", size, limit)
	}
	ballast.mu.Lock()
	defer ballast.mu.Unlock()
	ballast.asked = append(ballast.asked, size)
	if fitBallast() {
		runtime.GC() // or the ballast's own collection would fall on the first releases
	}
	return func() {
		ballast.mu.Lock()
		defer ballast.mu.Unlock()
		i := slices.Index(ballast.asked, size)
		ballast.asked = slices.Delete(ballast.asked, i, i+1)
		fitBallast()
	}, nil
}

func fitBallast() (grew bool) {
	want := 0
	for _, size := range ballast.asked {
		want = max(want, (size+ballastPiece-1)/ballastPiece)
	}
	grew = len(ballast.pieces) < want
	for len(ballast.pieces) < want {
		ballast.pieces = append(ballast.pieces, make([]byte, ballastPiece))
	}
	ballast.pieces = slices.Delete(ballast.pieces, want, len(ballast.pieces))
	return grew
}

// defaultHeadroom returns the ballast for a value of GOGC and bytes of memory.
func defaultHeadroom(percent, memory int64) int {
	if percent < 0 {
		return 0 // only GOMEMLIMIT starts a collection, and a ballast would bring it nearer
	}
	return int(min(mostDefaultHeadroom, memory/memoryPerHeadroom) * 100 / max(percent, 100))
}

// usableMemory returns the machine's memory, or the lowest limit of the process's cgroups.
func usableMemory() int64 {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info) // fails only for a bad address
	groups, _ := os.ReadFile("/proc/self/cgroup")
	return cgroupMemory("/sys/fs/cgroup", string(groups), int64(info.Totalram)*int64(info.Unit))
}

// cgroupMemory lowers memory to the limits of the listed groups and their ancestors.
func cgroupMemory(mount, groups string, memory int64) int64 {
	for line := range strings.Lines(groups) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		file, ok := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group); ok; group, ok = path.Dir(group), group != "/" {
			text, _ := os.ReadFile(path.Join(mount, controller, group, file))
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				memory = min(memory, limit)
			}
		}
	}
	return memory
}
