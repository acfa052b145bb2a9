// Package msggen is the command takt-msggen, which has two import paths.
package msggen

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/mod/modfile"

	"github.com/takt-rt/takt/internal/msggen/gogen"
	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

const usage = `Usage: takt-msggen [-o DIR] PACKAGE_DIR...

Writes a Go package below DIR for each ROS 2 package, from its .msg, .srv, .action
and .idl files. DIR must be inside a Go module. Name every package that the files
refer to, except those that takt ships (std_msgs, geometry_msgs and others).

`

// Run runs the command, and returns its exit status.
func Run(args []string, stdout, stderr io.Writer) int {
	flags := pflag.NewFlagSet("takt-msggen", pflag.ContinueOnError)
	out := flags.StringP("out", "o", "msgs", "write the Go packages below `DIR`")
	flags.Usage = func() {}
	err := flags.Parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		fmt.Fprint(stdout, usage, flags.FlagUsages())
		return 0
	}
	if err == nil && flags.NArg() == 0 {
		err = errors.New("no package directory given")
	}
	if err != nil {
		fmt.Fprint(stderr, "takt-msggen: ", err, "\n\n", usage, flags.FlagUsages())
		return 2
	}
	files, err := generate(flags.Args(), *out, stderr)
	if err != nil {
		fmt.Fprintln(stderr, err)
		return 2
	}
	if err := gogen.Write(*out, files); err != nil {
		fmt.Fprintln(stderr, err)
		return 1
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintln(stdout, filepath.Join(*out, name))
	}
	return 0
}

func generate(dirs []string, out string, notes io.Writer) (map[string][]byte, error) {
	var all []*rosidl.Message
	var errs []error
	for _, dir := range dirs {
		messages, err := load(dir, notes)
		all, errs = append(all, messages...), append(errs, err)
	}
	prefix, pathErr := importPath(out)
	shipped, err := gogen.Shipped()
	if err := errors.Join(append(errs, pathErr, err)...); err != nil {
		return nil, err
	}
	return gogen.Generate(dropUnresolvedActions(all, shipped, notes), prefix)
}

// dropUnresolvedActions leaves out, with a note, each action that needs a package
// which was not given. So a command line that serves a package's messages and
// services works whatever its actions need: nav2_msgs has one on geographic_msgs.
func dropUnresolvedActions(all, shipped []*rosidl.Message, notes io.Writer) []*rosidl.Message {
	known, hasOthers, dropped := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, m := range slices.Concat(all, shipped) {
		known[m.Package()] = true
		hasOthers[m.Package()] = hasOthers[m.Package()] || filepath.Ext(m.File) != ".action"
	}
	for _, m := range all {
		for _, f := range m.Fields {
			pkg, _, nested := strings.Cut(f.Type.Elem, "/")
			if nested && !known[pkg] && filepath.Ext(m.File) == ".action" && hasOthers[m.Package()] && !dropped[m.File] {
				dropped[m.File] = true
				fmt.Fprintln(notes, m.Errorf(f.Line, "skipped: to generate this action, give the directory of %s too", pkg))
			}
		}
	}
	return slices.DeleteFunc(all, func(m *rosidl.Message) bool { return dropped[m.File] })
}

// load reads one package, and writes to notes what it leaves out.
func load(dir string, notes io.Writer) ([]*rosidl.Message, error) {
	pkg, err := rosidl.Open(dir)
	if err != nil {
		return nil, err
	}
	messages, err := pkg.Parse()
	lines := pkg.Skipped
	for _, m := range messages {
		lines = append(lines, m.Notes...)
	}
	for _, line := range lines {
		fmt.Fprintln(notes, line)
	}
	return messages, err
}

// importPath returns the import path of dir, which need not exist yet.
func importPath(dir string) (string, error) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	for below := ""; ; root, below = filepath.Dir(root), path.Join(filepath.Base(root), below) {
		if src, err := os.ReadFile(filepath.Join(root, "go.mod")); err == nil && modfile.ModulePath(src) != "" {
			return path.Join(modfile.ModulePath(src), below), nil
		}
		if root == filepath.Dir(root) {
			return "", fmt.Errorf("%s is not inside a Go module: run `go mod init`, or choose another directory with -o", dir)
		}
	}
}
