//go:build !race

package repocheck

import (
	"io/fs"
	"os/exec"
	"regexp"

	"github.com/takt-rt/takt/internal/test/testtool"

	"go/parser"
	"go/token"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/takt-rt/takt/"

// public is all that a user's library can import.
var public = []string{"executor", "traffic", "ros"}

// mayImport gives, for each package, the prefixes that it may import besides
// the standard library. docs/architecture.md has the same table in words.
var mayImport = map[string][]string{
	"eventsqueue":               nil,
	"lifomsg":                   nil,
	"traffic":                   nil,
	"ros/cdr":                   nil,
	"internal/runtime/lockfree": nil,
	"internal/runtime/rt":       {"internal/runtime/lockfree", "golang.org/x/sys/"},
	"internal/runtime/seam":     {"internal/runtime/rt"},
	"executor":                  {"eventsqueue", "lifomsg", "internal/runtime/"},
	"metrics":                   {"executor", "traffic", "internal/runtime/lockfree", "github.com/prometheus/"},
	"trace":                     {"executor", "eventsqueue", "internal/runtime/rt"},
	"workload":                  {"executor", "eventsqueue", "internal/runtime/rt", "internal/runtime/lockfree", "internal/format/", "go.yaml.in/", "golang.org/x/"},
	"analysis":                  {"workload"},
	"internal/worstcase":        {"workload", "executor"},
	"ros/msgs":                  {"ros/cdr", "ros/msgs/", "internal/format/rihs"},
	"ros/transport":             {"traffic"},
	"internal/transport/rmwdds": {"ros/transport", "ros/cdr", "traffic"},
	"internal/transport/wire":   {"ros/transport", "traffic", "internal/runtime/rt", "golang.org/x/sys/"},
	"ros":                       {"executor", "traffic", "ros/cdr", "ros/msgs", "ros/transport", "internal/runtime/", "internal/format/"},
	"ros/action":                public,
	"ros/fusion":                public,
	"ros/lifecycle":             public,
	"ros/app":                   append([]string{"metrics", "workload"}, public...),
	"examples/robot":            append([]string{"examples/robot/"}, public...),
}

// imports returns what the source of each package imports, without this module's prefix.
func imports(t *testing.T) map[string][]string {
	all := map[string][]string{}
	for name, text := range files(t, ".go") {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			all[path.Dir(name)] = append(all[path.Dir(name)], strings.Trim(spec.Path.Value, `"`))
		}
	}
	return all
}

func TestImportsRunOneWay(t *testing.T) {
	all := imports(t)
	for pkg := range all {
		if _, listed := mayImport[pkg]; !listed && path.Dir(pkg) == "ros" && pkg != "ros/rostest" {
			t.Errorf("%s needs a row in mayImport", pkg)
		}
	}
	for pkg, allowed := range mayImport {
		if _, err := fs.Stat(root, pkg); err != nil {
			t.Error(err)
		}
		for _, imported := range all[pkg] {
			host, _, _ := strings.Cut(imported, "/")
			short := strings.TrimPrefix(imported, module)
			if strings.Contains(host, ".") && !slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(short, prefix) }) {
				t.Errorf("%s imports %s", pkg, imported)
			}
		}
	}
}

func TestOnlyTestSupportImportsTestSupport(t *testing.T) {
	support := regexp.MustCompile(`^internal/test/|test$|(^|/)bench/`)
	for pkg, all := range imports(t) {
		for _, imported := range all {
			if (imported == "testing" || strings.HasPrefix(imported, module+"internal/test/")) && !support.MatchString(pkg) {
				t.Errorf("%s imports %s", pkg, imported)
			}
		}
	}
}

func TestTheSeamHasTwoSides(t *testing.T) {
	for pkg, all := range imports(t) {
		if slices.Contains(all, module+"internal/runtime/seam") != (pkg == "executor" || pkg == "ros") {
			t.Errorf("%s is one too many or too few", pkg)
		}
	}
}

// Go compiles the methods of each generic type that a package can reach, through private fields too.
func TestANodeDoesNotCompileTheExecutorsQueues(t *testing.T) {
	archive := testtool.Must(exec.Command("go", "list", "-export", "-f", "{{.Export}}", module+"examples/robot").Output())
	symbols := string(testtool.Must(exec.Command("go", "tool", "nm", strings.TrimSpace(string(archive))).Output()))
	if !strings.Contains(symbols, "ros.(*Publisher[") {
		t.Fatal("the robot has no publisher")
	}
	if found := regexp.MustCompile(`executor\.\(\*(mailbox|callTable)\[.*takt/ros.*|ros\.Adapter\[.*`).FindString(symbols); found != "" {
		t.Errorf("the robot compiles %s: keep what holds it behind an interface", found)
	}
}
