package doctor

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
)

// checkCgroup reports every limit that the process's control groups put on its
// processor time. The worst of them gives the status.
func checkCgroup(m *machine) Finding {
	if m.cgroups("cpu") == nil && m.cgroups("cpuset") == nil {
		return found(Unknown, "the process's control groups are not mounted")
	}
	sum := Finding{Status: OK}
	var details, remedies []string
	for _, f := range []Finding{m.cpusetLimit(), m.realtimeBudget(), m.cpuQuota()} {
		if f.Status == "" {
			continue
		}
		details, remedies = append(details, f.Detail), append(remedies, f.Remedy)
		if sum.Status != Fail {
			sum.Status = f.Status
		}
	}
	if details == nil {
		return found(OK, "no cpuset, real-time budget or CPU quota holds the process back")
	}
	sum.Detail, sum.Remedy = strings.Join(details, "; "), strings.Join(remedies, "; ")
	return sum
}

// The three limits give the zero Finding where they do no harm.

func (m *machine) cpusetLimit() Finding {
	list := m.cpuset()
	cpus := parseCPUs(list)
	const widen = "put CPU %d and another in the cpuset: --cpuset-cpus for a container, AllowedCPUs= for a service or its slice"
	switch {
	case cpus == nil || m.cpuAbsent():
	case !slices.Contains(cpus, m.CPU):
		return found(Fail, "the cgroup's cpuset is %s, without CPU %d", list, m.CPU).remedy(widen, m.CPU)
	case len(cpus) == 1 && list != m.read(cpuDir+"online"):
		return found(Fail, "the cgroup's cpuset is CPU %d alone", m.CPU).remedy(widen, m.CPU)
	}
	return Finding{}
}

// cpuset returns the list of CPUs to which the control group confines the
// process, or "". Unlike its inherited affinity, a thread cannot leave these.
func (m *machine) cpuset() string {
	for _, dir := range m.cgroups("cpuset") {
		// Version 2; version 1; version 1 mounted with noprefix.
		for _, name := range []string{"cpuset.cpus.effective", "cpuset.effective_cpus", "effective_cpus"} {
			if list := m.read(path.Join(dir, name)); list != "" {
				return list
			}
		}
	}
	return ""
}

// realtimeBudget judges what a kernel with CONFIG_RT_GROUP_SCHED gives the
// group's real-time threads. No group has more than its parent.
func (m *machine) realtimeBudget() Finding {
	groups := m.cgroups("cpu")
	if global, _ := m.number("proc/sys/kernel/sched_rt_runtime_us"); groups == nil || global < 0 {
		return Finding{} // with throttling off the kernel ignores the groups' budgets
	}
	runtime, okRuntime := m.number(groups[0] + "/cpu.rt_runtime_us")
	period, okPeriod := m.number(groups[0] + "/cpu.rt_period_us")
	const raise = "raise cpu.rt_runtime_us in the cgroup and its parents: --cpu-rt-runtime=950000 for a container and for the Docker daemon"
	switch {
	case !okRuntime || !okPeriod:
		// Version 2 has no file for the budget, which is zero wherever the cpu controller is on.
		if m.refusedDespitePrivilege() && slices.ContainsFunc(groups, func(dir string) bool { return m.exists(dir + "/cpu.max") }) {
			return found(Warn, "the cgroup's cpu controller is on, under which a kernel with CONFIG_RT_GROUP_SCHED has no real-time budget").
				remedy("use a kernel without that option, as PREEMPT_RT kernels are, or run the node in the root cgroup")
		}
	case runtime == 0:
		return found(Fail, "the cgroup has no real-time budget").remedy(raise)
	case runtime > 0 && float64(runtime) < leastRealtimeShare*float64(period):
		return found(Warn, "the cgroup's real-time budget stops the worker once it has run for %v of %v", micros(runtime), micros(period)).remedy(raise)
	}
	return Finding{}
}

func (m *machine) refusedDespitePrivilege() bool {
	_, short := m.shortPriorityLimit()
	return m.trial.refusal != nil && !short && checkCPUs(m).Status != Fail && m.cpusetLimit().Status != Fail
}

// cpuQuota judges the tightest quota of the group and its parents. It binds
// ordinary threads only, but the worker waits for those in each collection.
func (m *machine) cpuQuota() Finding {
	var tightest Finding
	cores := float64(len(m.allowedCPUs())) // a quota of as many can never run out
	for _, dir := range m.cgroups("cpu") {
		quotaText, periodText, isVersion2 := strings.Cut(m.read(dir+"/cpu.max"), " ")
		if !isVersion2 {
			quotaText, periodText = m.read(dir+"/cpu.cfs_quota_us"), m.read(dir+"/cpu.cfs_period_us")
		}
		quota, _ := strconv.Atoi(quotaText) // "max" and -1 mean none
		period, _ := strconv.Atoi(periodText)
		if share := float64(quota) / float64(period); quota > 0 && period > 0 && share < cores {
			cores = share
			tightest = found(Warn, "the cgroup's CPU quota (/%s) stops the ordinary threads once they have run for %v in %v, "+
				"and during a garbage collection the worker waits for them", dir, micros(quota), micros(period)).
				remedy("remove the quota (--cpus, CPUQuota=, a Kubernetes CPU limit), and confine the node with a cpuset")
		}
	}
	return tightest
}

func micros(n int) time.Duration { return time.Duration(n) * time.Microsecond }

// cgroups returns the directory of the process's group for a controller, and
// then those of its parents, as far as they are mounted.
func (m *machine) cgroups(controller string) []string {
	group, kind := m.cgroupOf(controller)
	for line := range strings.Lines(m.read("proc/self/mountinfo")) {
		// ID, parent, device, root, mount point, options, ... - type, source, options
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 || system[0] != kind || kind == "cgroup" && !inList(system[2], controller) {
			continue
		}
		// A container may have only its own part of the hierarchy mounted.
		below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(unescapeMount(mount[3]), "/")+"/")
		if !inside || strings.HasPrefix(below, "../") {
			continue
		}
		top := strings.TrimPrefix(unescapeMount(mount[4]), "/")
		var dirs []string
		for below = path.Join("/", below); below != "/"; below = path.Dir(below) {
			dirs = append(dirs, top+below)
		}
		return append(dirs, top)
	}
	return nil
}

// cgroupOf returns the process's group, and the type of the file system that has
// the controller: version 2 has those that no hierarchy of version 1 has taken.
func (m *machine) cgroupOf(controller string) (group, kind string) {
	for line := range strings.SplitSeq(m.read("proc/self/cgroup"), "\n") {
		switch fields := strings.SplitN(line, ":", 3); {
		case len(fields) < 3:
		case inList(fields[1], controller):
			return fields[2], "cgroup"
		case fields[0] == "0":
			group, kind = fields[2], "cgroup2"
		}
	}
	return group, kind
}

func inList(list, word string) bool { return slices.Contains(strings.Split(list, ","), word) }

// unescapeMount decodes a path in mountinfo. systemd puts backslashes in the names of groups.
var unescapeMount = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
