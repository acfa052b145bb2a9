package doctor

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

func checkCPUs(m *machine) Finding {
	if m.cpuAbsent() {
		return found(Fail, "CPU %d is not on-line", m.CPU).remedy("choose one of %s with --cpu", m.read(cpuDir+"online"))
	}
	allowed := m.allowedCPUs()
	if len(allowed) == 0 {
		return found(Unknown, "the process's CPUs cannot be read")
	}
	others := len(slices.DeleteFunc(allowed, func(cpu int) bool { return cpu == m.CPU }))
	if others == 0 {
		return found(Fail, "CPU %d is the process's only one, so the garbage collector would stall the worker", m.CPU).
			remedy("allow the process a second CPU: no taskset, CPUAffinity= or cpuset of one core")
	}
	return found(OK, "CPU %d for the worker, and %d more for the rest of the process", m.CPU, others)
}

func checkIsolation(m *machine) Finding {
	if !m.exists(cpuDir + "isolated") {
		return found(Unknown, "the kernel does not list isolated CPUs")
	}
	isolated := parseCPUs(m.read(cpuDir + "isolated"))
	if !slices.Contains(isolated, m.CPU) {
		finding := found(Warn, "other processes share CPU %d", m.CPU)
		if inReach := m.isolatedInReach(); len(inReach) > 0 {
			return finding.remedy("use an isolated core: --cpu %d", slices.Max(inReach))
		}
		if len(isolated) > 0 {
			return finding.remedy("add the isolated CPU %d to the cpuset of the container or service", slices.Max(isolated))
		}
		return finding.remedy("%s", m.setUp(fmt.Sprintf("boot with isolcpus=managed_irq,domain,%d", m.CPU)))
	}
	for _, sibling := range parseCPUs(m.read(m.cpuFile("topology/thread_siblings_list"))) {
		if !slices.Contains(isolated, sibling) {
			return found(Warn, "CPU %d is isolated, but CPU %d is a thread of the same core and is not", m.CPU, sibling).
				remedy("isolate both, or boot with nosmt")
		}
	}
	return found(OK, "CPU %d is isolated", m.CPU)
}

// checkTick goes by what the kernel did, not by its command line. The file
// nohz_full exists only under CONFIG_NO_HZ_FULL, and a CPU listed there has its
// RCU callbacks offloaded too.
func checkTick(m *machine) Finding {
	switch {
	case !m.exists(cpuDir + "online"):
		return found(Unknown, "/sys does not describe the CPUs")
	case !m.exists(cpuDir + "nohz_full"):
		return found(OK, "the scheduler tick stays on: this kernel is built without NO_HZ_FULL, and ignores nohz_full")
	case m.listsCPU(cpuDir + "nohz_full"):
		return found(OK, "CPU %d is free of the scheduler tick and of RCU callbacks", m.CPU)
	}
	return found(Warn, "the scheduler tick interrupts CPU %d", m.CPU).
		remedy("%s", m.setUp(fmt.Sprintf("boot with nohz_full=%d rcu_nocbs=%[1]d", m.CPU)))
}

// checkInterrupts looks for device interrupts that are routed to the core and
// have fired there.
func checkInterrupts(m *machine) Finding {
	lines := strings.Split(m.read("proc/interrupts"), "\n")
	column := slices.Index(strings.Fields(lines[0]), "CPU"+strconv.Itoa(m.CPU))
	if column < 0 {
		return found(Unknown, "/proc/interrupts does not list CPU %d", m.CPU)
	}
	var busy []string
	for _, line := range lines[1:] {
		words := strings.Fields(line)
		if len(words) < column+2 || words[column+1] == "0" {
			continue
		}
		irq := strings.TrimSuffix(words[0], ":")
		if m.routedToCPU(path.Join("proc/irq", irq)) && !slices.Contains(perCPUDevices, words[len(words)-1]) {
			busy = append(busy, fmt.Sprintf("%s (%s)", irq, words[len(words)-1]))
		}
	}
	if len(busy) == 0 {
		return found(OK, "no device has interrupted CPU %d and is still routed there", m.CPU)
	}
	const shown = 5
	if len(busy) > shown {
		busy = append(busy[:shown], fmt.Sprintf("%d more", len(busy)-shown))
	}
	return found(Warn, "devices interrupt CPU %d: %s", m.CPU, strings.Join(busy, ", ")).
		remedy("%s; if irqbalance runs, ban the core there", m.setUp("boot with irqaffinity= set to the other CPUs"))
}

// perCPUDevices are part of each arm64 core, so their interrupts cannot be moved.
var perCPUDevices = []string{"arch_timer", "arm-pmu", "vgic", "ptimer", "vtimer"}

func (m *machine) routedToCPU(irqDir string) bool {
	if effective := irqDir + "/effective_affinity_list"; m.read(effective) != "" {
		return m.listsCPU(effective)
	}
	return m.listsCPU(irqDir + "/smp_affinity_list")
}
