package repocheck

import (
	"go/parser"
	"go/token"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/takt-rt/takt/"

// mayImport gives, for each package, the prefixes that it may import besides
// the standard library. docs/architecture.md has the same table in words.
var mayImport = map[string][]string{
	"eventsqueue":               nil,
	"lifomsg":                   nil,
	"ros/cdr":                   nil,
	"ros/msgs":                  {"ros/cdr", "ros/msgs/", "internal/format/rihs"},
	"traffic":                   nil,
	"internal/runtime/lockfree": nil,
	"internal/runtime/rt":       {"internal/runtime/lockfree", "golang.org/x/sys/"},
	"executor":                  {"eventsqueue", "lifomsg", "internal/runtime/seam", "internal/runtime/lockfree", "internal/runtime/rt"},
	"internal/runtime/seam":     {"eventsqueue", "internal/runtime/lockfree", "internal/runtime/rt"},
	"ros":                       {"executor", "traffic", "ros/cdr", "ros/msgs", "ros/transport", "internal/"},
	"ros/app":                   {"executor", "metrics", "workload", "ros"},
	"examples/robot":            {"executor", "ros", "examples/robot/"},
	"ros/transport":             {"traffic"},
	"internal/transport/rmwdds": {"ros/transport", "ros/cdr", "traffic"},
	"internal/transport/wire":   {"ros/transport", "traffic", "internal/runtime/rt", "golang.org/x/sys/"},
	"metrics":                   {"executor", "traffic", "internal/", "github.com/prometheus/"},
	"trace":                     {"executor", "eventsqueue", "internal/"},
	"workload":                  {"executor", "eventsqueue", "internal/", "go.yaml.in/", "golang.org/x/"},
	"analysis":                  {"workload"},
	"internal/worstcase":        {"workload", "executor"},
}

func TestImportsRunOneWay(t *testing.T) {
	seen := map[string]bool{}
	for name, text := range files(t, ".go") {
		allowed, listed := mayImport[path.Dir(name)]
		if !listed || strings.HasSuffix(name, "_test.go") {
			continue
		}
		seen[path.Dir(name)] = true
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			if host, _, _ := strings.Cut(imported, "/"); !strings.Contains(host, ".") {
				continue
			}
			short := strings.TrimPrefix(imported, module)
			if !slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(short, prefix) }) {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
	for pkg := range mayImport {
		if !seen[pkg] {
			t.Errorf("there is no package %s", pkg)
		}
	}
}
