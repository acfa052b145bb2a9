//go:build linux && amd64 && !race

// These tests unpack and install packages only in directories that they make.
package debian_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
	return string(output)
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.2000s", part, text)
		}
	}
}

func wantLinksToLeadSomewhere(t *testing.T, manual string) {
	t.Helper()
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`"), regexp.MustCompile(`\]\(([^)#:\s]+)[#)]`)
	links := 0
	for page := range strings.FieldsSeq(run(t, manual, "find", ".", "-name", "*.md")) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(run(t, manual, "cat", page), ""), -1) {
			links++
			if _, err := fs.Stat(os.DirFS(manual), filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s in %s: %v", page, manual, err)
			}
		}
	}
	if links == 0 {
		t.Errorf("no links in %s", manual)
	}
}

func TestShellcheck(t *testing.T) {
	run(t, ".", testtool.Path(t, "shellcheck"), "postinst", "prerm", "postrm")
}

func TestReleaseRefusesABadVersion(t *testing.T) {
	cmd := exec.Command("../../scripts/release", "1.0", t.TempDir())
	output, _ := cmd.CombinedOutput()
	if status := cmd.ProcessState.ExitCode(); status != 2 {
		t.Errorf("status %d, want 2", status)
	}
	wantText(t, string(output), "usage")
}

func TestRelease(t *testing.T) {
	if testing.Short() {
		t.Skip("builds takt for two architectures")
	}
	dpkg, dpkgDeb := testtool.Path(t, "dpkg"), testtool.Path(t, "dpkg-deb")
	dir := t.TempDir()
	run(t, ".", "../../scripts/release", "v1.2.3-rc.1", dir)
	if sums := run(t, dir, "sha256sum", "--check", "SHA256SUMS"); strings.Count(sums, "\n") != 4 {
		t.Errorf("want four files, got:\n%s", sums)
	}

	for _, arch := range []string{"arm64", "amd64"} {
		tree, deb := "takt_1.2.3-rc.1_linux_"+arch, "takt_1.2.3~rc.1_"+arch+".deb"
		run(t, dir, "tar", "-xf", tree+".tar.gz")
		run(t, dir, tree+"/deploy/raspberrypi/takt-pi-setup", "--help")
		build := run(t, dir, "go", "version", "-m", tree+"/takt")
		wantText(t, build, "GOARCH="+arch, "CGO_ENABLED=0", "\tdep\t")
		notices := run(t, dir, "cat", tree+"/THIRD_PARTY_NOTICES")
		wantText(t, notices, "======== The Go standard library")
		for line := range strings.Lines(build) {
			if words := strings.Fields(line); len(words) > 2 && words[0] == "dep" {
				wantText(t, notices, "======== "+words[1]+" "+words[2]+": ")
			}
		}
		wantText(t, run(t, dir, dpkgDeb, "--field", deb), "Version: 1.2.3~rc.1\n", "Architecture: "+arch+"\n")
		run(t, dir, dpkgDeb, "--extract", deb, arch)
		wantLinksToLeadSomewhere(t, filepath.Join(dir, tree))
		wantLinksToLeadSomewhere(t, filepath.Join(dir, arch, "usr/share/doc/takt"))
		run(t, dir, "cmp", tree+"/takt", arch+"/usr/bin/takt")
		wantText(t, run(t, dir, "cat", arch+"/usr/share/doc/takt/copyright"), run(t, dir, "cat", tree+"/LICENSE"), notices)
	}

	root := filepath.Join(dir, "root")
	run(t, dir, "mkdir", "-p", "root/var/lib/dpkg/updates")
	inRoot := []string{"--root", root, "--log", filepath.Join(dir, "log"), "--force-not-root,script-chrootless,bad-path"}
	run(t, dir, dpkg, append(inRoot, "--install", "takt_1.2.3~rc.1_amd64.deb")...)
	wantText(t, run(t, root, "usr/bin/takt", "version"), "takt 1.2.3-rc.1 ")
	run(t, root, "ls", "usr/bin/takt-pi-setup", "usr/lib/systemd/system/takt@.service", "usr/share/doc/takt/docs/raspberry-pi.md")

	// The demo service's own command line, less its core, its port and its endless run.
	_, demo, _ := strings.Cut(run(t, root, "cat", "etc/takt/demo.sh"), "\nexec takt ")
	demo = strings.Replace(demo, " /usr/", " usr/", 1)
	demo = strings.NewReplacer("--cpu 3", "", ":9464", ":0", "forever", "10ms").Replace(demo)
	wantText(t, demo, "--duration 10ms")
	run(t, root, "usr/bin/takt", strings.Fields(demo)...)

	run(t, dir, dpkg, append(inRoot, "--purge", "takt")...)
	for _, path := range []string{"usr", "etc"} {
		if _, err := os.Stat(filepath.Join(root, path)); err == nil {
			t.Errorf("%s is left after a purge", path)
		}
	}
}
