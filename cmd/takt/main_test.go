package main

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestHelp(t *testing.T) {
	if p := runTakt(t).expect(2, "", "Commands:"); p.stderr != runTakt(t, "--help").stdout {
		t.Errorf("takt alone prints more than its help:\n%s", p.stderr)
	}
	for _, c := range commands {
		runTakt(t, "--help").expect(0, c.summary, "")
		runTakt(t, "help", c.name).expect(0, "Usage: takt "+c.name, "")
		if help := runTakt(t, c.name, "-h").expect(0, "Example:\n  ", "").stdout; strings.Contains(help, "true|false") {
			t.Errorf("a switch is shown with a value:\n%s", help)
		}
	}
}

func TestTheManualHasEveryFlagOfItsCommands(t *testing.T) {
	manual, err := os.ReadFile("../../docs/reference/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []command{runCommand, simCommand, demoCommand} {
		flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
		c.setup(flags)
		flags.VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(string(manual), "`--"+f.Name) {
				t.Errorf("docs/reference/cli.md lacks takt %s --%s", c.name, f.Name)
			}
		})
	}
}

func TestVersion(t *testing.T) {
	for _, word := range []string{"version", "--version"} {
		out := runTakt(t, word).expect(0, runtime.GOOS+"/"+runtime.GOARCH, "").stdout
		if !regexp.MustCompile(`^takt \S+ go`).MatchString(out) {
			t.Errorf("takt %s prints %q", word, out)
		}
	}
	version = "v1.2.3"
	defer func() { version = "" }()
	if got := versionString(); got != version {
		t.Errorf("the linker's version is shown as %q", got)
	}
}

func TestBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"simulate FILE":                     `unknown command "simulate"`,
		"help nothing":                      `unknown command "nothing"`,
		"sim":                               "name a workload file",
		"sim FILE FILE":                     "one workload file at a time",
		"sim FILE --fast":                   "unknown flag: --fast",
		"sim FILE -json":                    "write --json",
		"sim FILE --cpu 1":                  "unknown flag: --cpu",
		"sim FILE --policy":                 "needs an argument",
		"sim FILE --policy lottery":         "choose one of rm, dm, edf, fixed, fifo, waitset",
		"run FILE --policy waitset":         "use it with takt sim",
		"sim FILE --duration 10":            "a number and a unit",
		"sim FILE --duration forever":       "a number and a unit",
		"run FILE --duration always":        "or write forever",
		"sim FILE --duration 0s":            "more than zero",
		"sim FILE --duration -1s":           "more than zero",
		"sim FILE --duration 100000h":       "at most ten years",
		"sim FILE --schedule=":              "needs the name of a file",
		"sim FILE --schedule --json":        "needs the name of a file",
		"sim FILE --schedule -":             "results go to standard output",
		"sim FILE --schedule FILE":          "would overwrite the workload",
		"run FILE --cpu -1":                 "whole number from 0",
		"run FILE --rt-priority 50":         "--rt-priority needs --cpu",
		"run FILE --cpu 1 --rt-priority 99": "from 1 to 98",
		"run FILE --metrics 9464":           "a host and a port",
		"run FILE --metrics 127.0.0.1:1e9":  "a host and a port",
		"demo FILE":                         "unexpected argument",
		"version 2":                         "unexpected argument",
	} {
		file, args := tempFile(t, "callbacks: [{name: a, period: 1s, wcet: 0s}]"), strings.Fields(line)
		for i := range args {
			args[i] = strings.Replace(args[i], "FILE", file, 1)
		}
		runTakt(t, args...).expect(2, "", want).expect(2, "", "--help' for usage")
	}
}

func TestBadFiles(t *testing.T) {
	for _, name := range []string{"run", "sim"} {
		runTakt(t, name, "absent.yaml").expect(2, "", "absent.yaml")
		runTakt(t, name, t.TempDir()).expect(2, "", "directory")
		runTakt(t, name, tempFile(t, "callbacks:\n  - {name: a, period: 10, wcet: 1ms}\n")).expect(2, "", "workload.yaml:2").expect(2, "", "period")
	}
}

func TestAReaderThatLeavesCostsNoFile(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = writer.Close() }()
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	for _, words := range [][2]string{{"sim", "--report"}, {"sim", "--trace"}, {"sim", "--schedule"}, {"compare", "--report"}, {"analyze", "--dot"}} {
		path := filepath.Join(t.TempDir(), "out")
		p := newProcess(t, nil, words[0], example("many-to-many-50"), words[1], path)
		p.Stdout = writer
		if p.start().wait().expect(1, "", ""); strings.Contains(p.stderr, "pipe") {
			t.Errorf("%v complains of its reader: %s", words, p.stderr)
		}
		if info, err := os.Stat(path); err != nil || info.Size() == 0 {
			t.Errorf("%v left no file or an empty one: %v", words, err)
		}
	}
}

func TestColumnsLineUpWhateverTheNames(t *testing.T) {
	var text strings.Builder
	rows := table{{"NAME", "N"}, {"激光", "1"}, {"e\u0301", "22"}, {"a\x1b[2J", "3"}}
	rows.print(&text)
	if want := "NAME         N\n激光         1\ne\u0301           22\n\"a\\x1b[2J\"   3\n"; text.String() != want {
		t.Errorf("got\n%swant\n%s", text.String(), want)
	}
}
