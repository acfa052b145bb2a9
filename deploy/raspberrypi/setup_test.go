//go:build linux

package raspberrypi_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEachLayoutIsEditedOnceAndRestored(t *testing.T) {
	const other = "boot/firmware/other.txt"
	withOther := func(configText string) tree { return piOS.with(tree{config: configText, other: stock}) }
	for name, c := range map[string]struct {
		files  tree
		edited []string
		args   []string
	}{
		"Raspberry Pi OS 12":  {files: piOS, edited: []string{cmdline}},
		"Raspberry Pi OS 11":  {files: tree{"boot/config.txt": "", "boot/cmdline.txt": stock}, edited: []string{"boot/cmdline.txt"}},
		"links in /boot":      {files: piOS.with(tree{"boot/cmdline.txt": "-> firmware/cmdline.txt"}), edited: []string{cmdline}},
		"Ubuntu 24.04":        {files: tree{config: "[all]\nkernel=vmlinuz\ncmdline=cmdline.txt\n", cmdline: stock}, edited: []string{cmdline}},
		"Ubuntu A/B":          {files: ubuntuAB, edited: []string{current}},
		"Ubuntu A/B, staged":  {files: ubuntuAB.with(tree{staged: stock + "\n", "boot/firmware/new/vmlinuz": ""}), edited: []string{current, staged}},
		"tryboot's own file":  {files: withOther("[tryboot]\ncmdline=other.txt\n"), edited: []string{cmdline, other}},
		"included setting":    {files: withOther("include absent.txt\ninclude sys.txt\n").with(tree{"boot/firmware/sys.txt": "cmdline=other.txt"}), edited: []string{other}},
		"for the Pi 4":        {files: withOther("[pi4]\r\ncmdline=other.txt \r\n[pi5]\r\ncmdline=five.txt\r\n"), edited: []string{other}},
		"for other models":    {files: withOther("[pi3+]\ncmdline=other.txt\n[all]\n[none]\ncmdline=other.txt\n"), edited: []string{cmdline}},
		"commented out":       {files: withOther("#cmdline=other.txt\n"), edited: []string{cmdline}},
		"prefix, no kernel":   {files: piOS.with(tree{config: "os_prefix=new/\n", staged: stock}), edited: []string{cmdline}},
		"absolute name":       {files: ubuntuAB.with(tree{config: ubuntuAB[config] + "cmdline=/other.txt\n", other: stock}), edited: []string{other}},
		"named with the flag": {files: withOther("[gpio4=1]\ncmdline=other.txt\n"), edited: []string{other}, args: []string{"--cmdline=other.txt"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSystem(t, c.files)
			s.run(c.args...)
			for path, before := range c.files {
				if slices.Contains(c.edited, path) {
					before = stock + isolated + "\n"
				}
				s.has(tree{path: before})
			}
			once := s.files()
			wantText(t, s.run(c.args...), "Nothing to change")
			s.is(once)
			s.run("--undo")
			s.is(c.files)
			wantText(t, s.run(append(c.args, "--undo")...), "Nothing to change")
		})
	}
}

func TestCommandLineStaysOneLine(t *testing.T) {
	for name, c := range map[string]struct{ before, after string }{
		"no newline":     {"root=/dev/sda2", "root=/dev/sda2" + isolated},
		"from Windows":   {"root=/dev/sda2 \r\n\r\n", "root=/dev/sda2" + isolated},
		"tabs":           {" root=/dev/sda2\t ro\n\n", "root=/dev/sda2 ro" + isolated},
		"quotes":         {`dyndbg="a  isolcpus=1" ro`, `dyndbg="a  isolcpus=1" ro` + isolated},
		"shell syntax":   {`a=* b=$HOME c=\n d=%s;e`, `a=* b=$HOME c=\n d=%s;e` + isolated},
		"init arguments": {"ro -- single isolcpus=1", "ro" + isolated + " -- single isolcpus=1"},
		"set by hand":    {"isolcpus=1,2 ro nohz-full=1 rcu_nocbs xisolcpus=1", "ro xisolcpus=1" + isolated},
	} {
		t.Run(name, func(t *testing.T) {
			files := piOS.with(tree{cmdline: c.before})
			s := newSystem(t, files)
			s.run()
			s.has(tree{cmdline: c.after + "\n", backup: c.before})
			s.run("--undo")
			s.is(files)
		})
	}
}

func TestLaterRunReplacesSettingsAndKeepsFirstBackup(t *testing.T) {
	s := newSystem(t, piOS)
	wantText(t, s.run("--cpu", "1,3", "--no-throttling", "--user", "robot", "--user", "@rt"), "robot is not in")
	s.has(tree{cmdline: stock + " isolcpus=managed_irq,domain,1,3 nohz_full=1,3 rcu_nocbs=1,3 irqaffinity=0,2\n"})
	wantText(t, s.files()[sysctl], "\nkernel.sched_rt_runtime_us = -1\n")
	wantText(t, s.files()[limits], "\nrobot - rtprio 99\nrobot - memlock unlimited\n@rt - rtprio 99\n")

	s.run()
	s.has(tree{cmdline: stock + isolated + "\n", backup: piOS[cmdline], enabled: "-> ../takt-governor.service"})
	files := s.files()
	wantText(t, files[limits], "\nada - rtprio 99\nada - memlock unlimited\n")
	if _, ok := files[sysctl]; ok || strings.Contains(files[limits], "robot") {
		t.Errorf("the first run's settings remain: %q", files)
	}
}

func TestGovernorRuleComesAfterTheSystemsOwn(t *testing.T) {
	const theirs = "usr/lib/udev/rules.d/60-ondemand-governor.rules"
	files := piOS.with(tree{theirs: `SUBSYSTEM=="cpu", ATTR{cpufreq/scaling_governor}="ondemand"`})
	s := newSystem(t, files)
	s.run()
	var last string
	for name := range s.files() {
		if strings.Contains(name, "/udev/rules.d/") && filepath.Base(name) > filepath.Base(last) {
			last = name
		}
	}
	wantText(t, s.files()[last], `SUBSYSTEM=="cpu"`, `ATTR{cpufreq/scaling_governor}="performance"`)
	s.run("--undo")
	s.is(files)
}

func TestUndoKeepsLaterEdits(t *testing.T) {
	s := newSystem(t, piOS.with(tree{cmdline: "root=PARTUUID=old isolcpus=2 init=/firstboot\n"}))
	wantText(t, s.run(), "replacing isolcpus=2")
	s.write(tree{cmdline: "root=PARTUUID=new" + isolated + " quiet\n"})
	s.run("--undo")
	s.is(piOS.with(tree{cmdline: "root=PARTUUID=new quiet isolcpus=2\n"}))
}

func TestUndoWithoutBackupRemovesTheParameters(t *testing.T) {
	s := newSystem(t, piOS)
	s.run()
	s.must(os.Remove(filepath.Join(s.root, backup)))
	s.run("--undo")
	s.is(piOS)
}

func TestUndoWithoutSetUpKeepsTheUsersParameters(t *testing.T) {
	files := piOS.with(tree{cmdline: stock + " isolcpus=2\n"})
	s := newSystem(t, files)
	s.run("--undo")
	s.is(files)
}

func TestUndoReachesAKernelUpdateStagedSince(t *testing.T) {
	s := newSystem(t, ubuntuAB)
	s.run()
	s.write(tree{staged: s.files()[current]})
	s.run("--undo")
	s.is(ubuntuAB.with(tree{staged: ubuntuAB[current]}))
}

func TestDryRunChangesNothing(t *testing.T) {
	s := newSystem(t, piOS)
	wantText(t, s.run("--dry-run"), "would write "+filepath.Join(s.root, cmdline), "+ "+stock+isolated, "+ ada - rtprio 99")
	s.is(piOS)
	s.run()
	done := s.files()
	wantText(t, s.run("--undo", "--dry-run"), "would remove "+filepath.Join(s.root, limits))
	s.is(done)
}

func TestRefusalsChangeNothing(t *testing.T) {
	for name, c := range map[string]struct {
		files  tree
		args   string
		status int
		want   string
	}{
		"not a Pi":            {tree{"etc/passwd": ""}, "", 1, "is this a Raspberry Pi"},
		"boot is not mounted": {tree{"boot/config.txt": moved, "boot/cmdline.txt": moved}, "", 1, "boot partition mounted"},
		"no command line":     {tree{config: ""}, "", 1, "cmdline.txt does not exist"},
		"empty":               {piOS.with(tree{cmdline: "\n"}), "", 1, "is empty"},
		"two lines":           {piOS.with(tree{cmdline: "ro\nquiet\n"}), "", 1, "more than one line"},
		"open quote":          {piOS.with(tree{cmdline: `ro a="b c`}), "", 1, "unmatched quote"},
		"UTF-16":              {piOS.with(tree{cmdline: "\xff\xfer\x00o\x00"}), "", 1, "not plain text"},
		"byte-order mark":     {piOS.with(tree{config: "\xef\xbb\xbfcmdline=b.txt\n"}), "", 1, "config.txt is not plain text"},
		"lines end in CR":     {piOS.with(tree{cmdline: "ro\rquiet\r"}), "", 1, "not plain text"},
		"bad second file":     {ubuntuAB.with(tree{staged: "a\nb"}), "", 1, "more than one line"},
		"unknown filter":      {piOS.with(tree{config: "[boot_partition=2]\ncmdline=b.txt\n"}), "", 1, "--cmdline"},
		"include loop":        {piOS.with(tree{config: "include config.txt\n"}), "", 1, "includes itself"},
		"link out of root":    {piOS.with(tree{"etc/security": "-> ../../beside"}), "", 1, "outside"},
		"core 0":              {piOS, "--cpu 0", 2, "from 1 to 3"},
		"core 4":              {piOS, "--cpu=4", 2, "from 1 to 3"},
		"no value":            {piOS, "--cpu", 2, "needs a value"},
		"empty root":          {piOS, "--dry-run --root=", 2, "needs a value"},
		"bad user":            {piOS, "--user *", 2, "not a user's"},
		"unknown option":      {piOS, "--dryrun", 2, "unknown option"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSystem(t, c.files)
			output, status := s.try(strings.Fields(c.args)...)
			if status != c.status {
				t.Errorf("status %d, want %d", status, c.status)
			}
			wantText(t, output, c.want)
			s.is(c.files)
		})
	}
}

func TestFailedWriteKeepsTheCommandLine(t *testing.T) {
	s := newSystem(t, piOS.with(tree{cmdline + ".takt-new/in-the-way": ""}))
	output, status := s.try()
	if status != 1 {
		t.Errorf("status %d, want 1", status)
	}
	wantText(t, output, "which is unchanged")
	s.has(piOS)
}
