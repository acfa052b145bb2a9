package rt

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// affinities keeps ordinary threads off the claimed cores.
type affinities struct {
	base    unix.CPUSet // the process's CPUs before the first claim
	threads map[int]threadCPUs
	// given lists the masks that threads with the base mask have had. A new
	// thread with one of them inherited it, and so belongs on the base mask too.
	given []unix.CPUSet
}

type threadCPUs struct{ own, given unix.CPUSet }

func (a *affinities) remember() error {
	*a = affinities{threads: map[int]threadCPUs{}}
	if err := unix.SchedGetaffinity(unix.Getpid(), &a.base); err != nil {
		return fmt.Errorf("reading the process's CPU affinity: %w", err)
	}
	return nil
}

// rest returns the CPUs that are left for ordinary threads.
func (a *affinities) rest(cores map[int][]int) unix.CPUSet { return without(a.base, cores) }

func without(cpus unix.CPUSet, cores map[int][]int) unix.CPUSet {
	for cpu := range cores {
		cpus.Clear(cpu)
	}
	return cpus
}

// apply gives each ordinary thread its own CPUs less the claimed ones. A
// thread that starts meanwhile may inherit an old mask, so it goes round until
// nothing changes.
func (a *affinities) apply(cores map[int][]int) error {
	if rest := a.rest(cores); !slices.Contains(a.given, rest) {
		a.given = append(a.given, rest)
	}
	realtime := map[int]bool{}
	for _, tids := range cores {
		for _, tid := range tids {
			realtime[tid] = true
		}
	}
	const maxRounds = 100
	for range maxRounds {
		tids, err := threadIDs()
		if err != nil {
			return err
		}
		settled := true
		for _, tid := range tids {
			if realtime[tid] {
				continue
			}
			moved, err := a.move(tid, cores)
			if err != nil && !errors.Is(err, unix.ESRCH) {
				return fmt.Errorf("setting the CPU affinity of thread %d: %w", tid, err)
			}
			settled = settled && !moved
		}
		if settled {
			return nil
		}
	}
	return errors.New("something else keeps changing the CPU affinity of this process's threads")
}

func (a *affinities) move(tid int, cores map[int][]int) (moved bool, err error) {
	var has unix.CPUSet
	if err := unix.SchedGetaffinity(tid, &has); err != nil {
		return false, err
	}
	t, known := a.threads[tid]
	if !known || t.given != has { // new, or its owner has moved it since
		t.own = has
		if slices.Contains(a.given, has) && len(a.threads) > 0 {
			t.own = a.base
		}
	}
	if t.given = without(t.own, cores); t.given.Count() == 0 {
		t.given = a.rest(cores)
	}
	a.threads[tid] = t
	if t.given == has {
		return false, nil
	}
	return true, unix.SchedSetaffinity(tid, &t.given)
}

func threadIDs() ([]int, error) {
	entries, err := os.ReadDir("/proc/self/task")
	if err != nil {
		return nil, fmt.Errorf("listing the process's threads (is /proc mounted?): %w", err)
	}
	tids := make([]int, 0, len(entries))
	for _, entry := range entries {
		if tid, err := strconv.Atoi(entry.Name()); err == nil {
			tids = append(tids, tid)
		}
	}
	return tids, nil
}
