package doctor

import "strconv"

// Bits of a capability mask, from linux/capability.h.
const (
	capIPCLock = 14
	capSysNice = 23
)

func (m *machine) capable(bit int) bool {
	mask, err := strconv.ParseUint(m.field("proc/self/status", "CapEff:"), 16, 64)
	return err == nil && mask>>bit&1 == 1
}

// softLimit returns a limit's value, "unlimited", or "" if it cannot be read.
func (m *machine) softLimit(name string) string { return m.field("proc/self/limits", name) }

// raiseLimit is the remedy for a limit, in a login session and in a service.
func (m *machine) raiseLimit(limitsLine, unitLine string) string {
	return m.setUp("put `USER - "+limitsLine+"` in /etc/security/limits.d/90-takt.conf and log in again") +
		"; a systemd unit needs " + unitLine
}

// checkPriority believes the trial. Limits and capabilities only explain a
// refusal, because namespaces and control groups overrule them.
func checkPriority(m *machine) Finding {
	if m.trial.refusal == nil {
		return found(OK, "the executor got SCHED_FIFO %d on CPU %d", m.Priority, m.CPU)
	}
	needed := m.Priority + 1
	switch limit, short := m.shortPriorityLimit(); {
	case short:
		return found(Fail, "the rtprio limit is %d, and priority %d needs %d", limit, m.Priority, needed).
			remedy("%s", m.raiseLimit("rtprio 99", "LimitRTPRIO="+strconv.Itoa(needed)))
	case checkCPUs(m).Status == Fail || m.cpusetLimit().Status == Fail:
		return found(Unknown, "not tried, for want of a CPU")
	case m.realtimeBudget().Status == Fail:
		return found(Unknown, "refused, for want of a real-time budget")
	}
	return found(Fail, "the executor did not get SCHED_FIFO %d on CPU %d", m.Priority, m.CPU).remedy("%v", m.trial.refusal)
}

// shortPriorityLimit returns the rtprio limit, and whether it forbids the executor's threads.
func (m *machine) shortPriorityLimit() (limit int, short bool) {
	limit, err := strconv.Atoi(m.softLimit("Max realtime priority"))
	return limit, err == nil && limit <= m.Priority && !m.capable(capSysNice)
}

func checkMemlock(m *machine) Finding {
	limit := m.softLimit("Max locked memory")
	bytes, err := strconv.Atoi(limit)
	ran := m.trial.refusal == nil
	switch {
	case m.trial.mode.MemoryLocked:
		return found(OK, "the executor locked its memory")
	case !ran && (limit == "unlimited" || m.capable(capIPCLock)):
		return found(OK, "the limits allow locking memory")
	case err == nil:
		return found(Warn, "the memlock limit is %d KiB, so memory stays unlocked and a callback may wait for the disk", bytes/1024).
			remedy("%s", m.raiseLimit("memlock unlimited", "LimitMEMLOCK=infinity"))
	case ran:
		return found(Warn, "the executor could not lock its memory, and notes: %s", m.trial.mode.Note).
			remedy("allow mlockall in the container's or the service's system call filter")
	}
	return found(Unknown, "the memlock limit cannot be read")
}
