package gogen

import (
	"fmt"
	"go/format"
	"slices"
	"strings"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// forwarded names the shipped packages that also have an import path below ddsbridge/msgs.
var forwarded = strings.Fields("builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs rosgraph_msgs sensor_msgs std_msgs std_srvs")

// Forwards returns the files below ddsbridge/msgs, in which every name stands for
// the same name below [ShippedPrefix]. They have no go:fix directives, which would
// make go fix import the new package beside the old, as std_msgs0.
func Forwards(shipped []*rosidl.Message) (map[string][]byte, error) {
	shipped = slices.SortedFunc(slices.Values(shipped), byName)
	files := map[string][]byte{}
	for _, pkg := range forwarded {
		var f file
		f.line("%s\n\n// Package %s forwards to the package of that name below ros/msgs.\n//", Marker, pkg)
		f.line("// Deprecated: Import %s/%s, whose types are the same.\npackage %[2]s\n\nimport \"%[1]s/%[2]s\"", ShippedPrefix, pkg)
		for _, m := range shipped {
			if m.Package() != pkg {
				continue
			}
			f.line("\ntype %s = %s.%[1]s", m.Base(), pkg)
			f.line("\nfunc New%s() *%s.%[1]s { return %[2]s.New%[1]s() }", m.Base(), pkg)
			if len(m.Constants) > 0 {
				f.line("\nconst (")
				for _, c := range m.Constants {
					f.line("%s_%s = %s.%[1]s_%[2]s", m.Base(), c.Name, pkg)
				}
				f.line(")")
			}
		}
		src, err := format.Source(f.body.Bytes())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", pkg, err)
		}
		files[pkg+"/"+pkg+".gen.go"] = src
	}
	return files, nil
}
