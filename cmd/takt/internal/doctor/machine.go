package doctor

import (
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

const (
	cpuDir  = "sys/devices/system/cpu/"
	piCores = 4
)

// machine is what the checks look at. Any file may be missing or unreadable.
type machine struct {
	Options
	root  fs.FS
	trial trial
}

// read returns a file's trimmed text, or "".
func (m *machine) read(path string) string {
	text, _ := fs.ReadFile(m.root, path)
	return strings.Trim(string(text), " \t\n\x00")
}

func (m *machine) number(path string) (n int, ok bool) {
	n, err := strconv.Atoi(m.read(path))
	return n, err == nil
}

func (m *machine) exists(path string) bool {
	_, err := fs.Stat(m.root, path)
	return err == nil
}

func (m *machine) glob(pattern string) []string {
	paths, _ := fs.Glob(m.root, pattern) // only a malformed pattern fails
	return paths
}

// field returns the first word after label, in a file of labelled lines.
func (m *machine) field(path, label string) string {
	for line := range strings.Lines(m.read(path)) {
		if rest, ok := strings.CutPrefix(line, label); ok {
			if words := strings.Fields(rest); len(words) > 0 {
				return words[0]
			}
		}
	}
	return ""
}

// cpuFile names a file in the directory of the executor's core.
func (m *machine) cpuFile(name string) string { return fmt.Sprintf("%scpu%d/%s", cpuDir, m.CPU, name) }

// listsCPU reports whether the CPU list in a file holds the executor's core.
func (m *machine) listsCPU(path string) bool { return slices.Contains(parseCPUs(m.read(path)), m.CPU) }

func (m *machine) cpuAbsent() bool {
	return m.read(cpuDir+"online") != "" && !m.listsCPU(cpuDir+"online")
}

// allowedCPUs returns the on-line CPUs that the process inherited.
func (m *machine) allowedCPUs() []int {
	allowed := parseCPUs(m.field("proc/self/status", "Cpus_allowed_list:"))
	online := parseCPUs(m.read(cpuDir + "online"))
	return slices.DeleteFunc(allowed, func(cpu int) bool { return online != nil && !slices.Contains(online, cpu) })
}

// isolatedInReach returns the isolated CPUs that the process's cpuset holds.
func (m *machine) isolatedInReach() []int {
	cpuset := parseCPUs(m.cpuset())
	return slices.DeleteFunc(parseCPUs(m.read(cpuDir+"isolated")), func(cpu int) bool { return cpuset != nil && !slices.Contains(cpuset, cpu) })
}

func (m *machine) defaultCPU() int {
	for _, cpus := range [][]int{m.isolatedInReach(), m.allowedCPUs()} {
		if len(cpus) > 0 {
			return slices.Max(cpus)
		}
	}
	return 0
}

func (m *machine) isPi() bool {
	return strings.HasPrefix(m.read("sys/firmware/devicetree/base/model"), "Raspberry Pi")
}

// setUp is the remedy for what the set-up script does on a Pi, and byHand
// elsewhere. The script replaces its earlier settings, so the remedy names the
// cores that are isolated already as well.
func (m *machine) setUp(byHand string) string {
	if !m.isPi() || m.cpuAbsent() {
		return byHand
	}
	if m.CPU == 0 {
		return "choose another core: CPU 0 keeps the kernel's own work"
	}
	isolated := parseCPUs(m.read(cpuDir + "isolated"))
	var cores []string
	for cpu := 1; cpu < piCores; cpu++ {
		if cpu == m.CPU || slices.Contains(isolated, cpu) {
			cores = append(cores, strconv.Itoa(cpu))
		}
	}
	return fmt.Sprintf("run `sudo takt-pi-setup --cpu %s` and reboot", strings.Join(cores, ","))
}

// parseCPUs reads a list such as "0-2,5". Anything else, like the "(null)"
// that sysfs shows for an unset mask, is the empty list.
func parseCPUs(list string) []int {
	var cpus []int
	for part := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, errFirst := strconv.ParseUint(from, 10, 16)
		last, errLast := strconv.ParseUint(to, 10, 16)
		if errFirst != nil || errLast != nil {
			return nil
		}
		for cpu := first; cpu <= last; cpu++ {
			cpus = append(cpus, int(cpu))
		}
	}
	return cpus
}
