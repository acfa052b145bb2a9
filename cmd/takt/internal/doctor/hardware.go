package doctor

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
)

func checkGovernor(m *machine) Finding {
	governor := m.read(m.cpuFile("cpufreq/scaling_governor"))
	lowest, _ := m.number(m.cpuFile("cpufreq/scaling_min_freq"))
	highest, _ := m.number(m.cpuFile("cpufreq/scaling_max_freq"))
	switch {
	case governor == "":
		return found(Unknown, "Linux does not control the clock of CPU %d, as in a virtual machine", m.CPU)
	case governor == "performance":
		if rule, other := m.udevGovernor(); other != "" && other != governor {
			return found(Warn, "performance for now, but /%s sets %s whenever udev handles a CPU", rule, other).
				remedy("%s", m.setUp("mask that rule with a link of its name from /etc/udev/rules.d to /dev/null"))
		}
		return found(OK, "performance")
	case lowest > 0 && lowest == highest:
		return found(OK, "%s, with the clock fixed at %d MHz", governor, highest/1000)
	}
	return found(Warn, "%s lets the clock fall, so execution times vary", governor).
		remedy("%s", m.setUp("run `echo performance | sudo tee /"+m.cpuFile("cpufreq/scaling_governor")+"`"))
}

var governorRule = regexp.MustCompile(`(?m)^[^#\n]*scaling_governor\}\s*=\s*"(\w+)"`)

// udevGovernor returns the last udev rule that sets a governor. udev takes its
// files in the order of their names, and of several with one name, that in /etc.
func (m *machine) udevGovernor() (rule, governor string) {
	byName := map[string]string{}
	for _, dir := range []string{"lib", "usr/lib", "usr/local/lib", "run", "etc"} {
		for _, file := range m.glob(dir + "/udev/rules.d/*.rules") {
			byName[path.Base(file)] = file
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		for _, match := range governorRule.FindAllStringSubmatch(m.read(byName[name]), -1) {
			rule, governor = byName[name], match[1]
		}
	}
	return rule, governor
}

const (
	// piThrottles is where a Pi's firmware starts to slow the cores, in
	// thousandths of a degree. Linux shows no trip point for it.
	piThrottles = 80_000
	// thermalMargin is what an idle machine needs in hand for a full load.
	thermalMargin = 10_000
)

// checkThermal reports the zone that is nearest to slowing the processor.
func checkThermal(m *machine) Finding {
	var name string
	var temperature, limit int
	for _, zone := range m.glob("sys/class/thermal/thermal_zone*") {
		t, ok := m.number(zone + "/temp")
		if l := m.thermalLimit(zone); ok && l > 0 && (limit == 0 || l-t < limit-temperature) {
			name, temperature, limit = m.read(zone+"/type"), t, l
		}
	}
	if limit == 0 {
		return found(Unknown, "no temperature sensor with a limit")
	}
	finding := found(OK, "%s is at %.1f °C, and its limit is %d °C", name, float64(temperature)/1000, limit/1000)
	switch {
	case temperature >= limit:
		finding.Status = Fail
	case temperature > limit-thermalMargin:
		finding.Status = Warn
	default:
		return finding
	}
	return finding.remedy("fit a heat sink or a fan: a hot processor lowers its clock, whatever the governor")
}

// thermalLimit returns a zone's lowest trip point that does more than start a fan, or 0.
func (m *machine) thermalLimit(zone string) int {
	var limit int
	if m.isPi() {
		limit = piThrottles
	}
	for _, kind := range m.glob(zone + "/trip_point_*_type") {
		t, _ := m.number(strings.TrimSuffix(kind, "type") + "temp")
		if m.read(kind) != "active" && t > 0 && (limit == 0 || t < limit) {
			limit = t
		}
	}
	return limit
}

// checkPower reads a Pi's under-voltage alarm, which covers the last two seconds.
func checkPower(m *machine) Finding {
	for _, name := range m.glob("sys/class/hwmon/hwmon*/name") {
		alarm, ok := m.number(path.Dir(name) + "/in0_lcrit_alarm")
		switch {
		case !ok || m.read(name) != "rpi_volt":
		case alarm == 0:
			return found(OK, "no under-voltage now")
		default:
			return found(Fail, "the supply voltage is too low, so the firmware lowers the clock").
				remedy("use a 5.1 V supply of 3 A or more with a short cable, and do not share it with motors")
		}
	}
	return found(Unknown, "no Raspberry Pi voltage sensor")
}
