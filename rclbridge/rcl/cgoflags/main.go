// Command cgoflags prints the shell commands that make cgo build against the ROS 2
// which is sourced, wherever it is installed:
//
//	eval "$(go run github.com/takt-rt/takt/rclbridge/rcl/cgoflags)"
//
// They replace CGO_CFLAGS and CGO_LDFLAGS.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// packages are those whose headers rcl's include, in any distribution.
var packages = []string{
	"rcl", "rmw", "rcutils", "rcl_yaml_param_parser", "rosidl_runtime_c", "rosidl_typesupport_interface",
	"rosidl_dynamic_typesupport", "type_description_interfaces", "service_msgs", "builtin_interfaces", "rmw_implementation",
}

func main() {
	script, err := commands(os.Getenv("ROS_DISTRO"), filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")))
	if err != nil {
		fmt.Fprintln(os.Stderr, "cgoflags:", err)
		os.Exit(1)
	}
	fmt.Print(script)
}

func commands(distro string, prefixes []string) (string, error) {
	if distro == "" || len(prefixes) == 0 {
		return "", errors.New("no ROS 2 is sourced: run . /opt/ros/DISTRO/setup.bash first")
	}
	compile, link := []string{"-O2", "-g", "-DTAKT_ROS_DISTRO=" + distro}, []string(nil)
	for _, name := range packages {
		i := slices.IndexFunc(prefixes, func(prefix string) bool {
			_, err := os.Stat(filepath.Join(prefix, "share/ament_index/resource_index/packages", name))
			return err == nil
		})
		if i < 0 && name == "rcl" {
			return "", fmt.Errorf("AMENT_PREFIX_PATH has no package rcl: install ros-%s-rcl", distro)
		} else if i < 0 {
			continue
		}
		compile = append(compile, "-I"+filepath.Join(prefixes[i], "include", name))
		if lib := filepath.Join(prefixes[i], "lib"); !slices.Contains(link, "-L"+lib) {
			link = append(link, "-L"+lib, "-Wl,-rpath="+lib)
		}
	}
	return export("CGO_CFLAGS", compile) + export("CGO_LDFLAGS", link), nil
}

// export quotes each flag for the go command, and all for the shell.
func export(variable string, flags []string) string {
	value := `"` + strings.Join(flags, `" "`) + `"`
	return fmt.Sprintf("export %s='%s'\n", variable, strings.ReplaceAll(value, `'`, `'\''`))
}
