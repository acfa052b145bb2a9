package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
	"github.com/takt-rt/takt/internal/test/msgtest"
)

// buildDir is made and removed by TestMain.
var buildDir string

// Each of these compiles a peer on first use, and returns its path.
var (
	cyclonePeer = sync.OnceValues(func() (string, error) {
		return build("cyclone_peer.c", true, `idlc -x final types.idl && gcc -I. -o peer cyclone_peer.c types.c -lddsc -pthread`)
	})
	fastPeer = sync.OnceValues(func() (string, error) {
		return build("fastdds_peer.cpp", false,
			`fastddsgen -cs -ppDisable types.idl && g++ -std=c++17 -w -I. -o peer fastdds_peer.cpp -lfastrtps -lfastcdr -pthread`)
	})
)

func build(source string, cyclone bool, script string) (string, error) {
	dir := filepath.Join(buildDir, source)
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		return "", err
	}
	if err := writeIDL(dir, cyclone); err != nil {
		return "", err
	}
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build %s (scripts/test-dds installs the tools): %w\n%s", source, err, out)
	}
	return filepath.Join(dir, "peer"), nil
}

const graphIDL = `module gid%d {
struct Gid { octet data[%[1]d]; };
struct Node { string space; string name; sequence<Gid> readers; sequence<Gid> writers; };
struct Participant { Gid id; sequence<Node> nodes; };
};
`

// writeIDL declares the test types in types.idl and lists them in types.inc.
// Cyclone's compiler has no wide strings. Its service types get the header of
// rmw_cyclonedds, and those of Fast DDS none, as in rmw_fastrtps.
func writeIDL(dir string, cyclone bool) error {
	messages, err := rosidl.Load(msgtest.Dir)
	if err != nil {
		return err
	}
	set := rosidl.Set{}
	for _, m := range messages {
		set[m.Name] = m
	}
	slices.SortStableFunc(messages, func(a, b *rosidl.Message) int { // a type comes after those in it
		return len(set.Contained(a.Name)) - len(set.Contained(b.Name))
	})
	var idl, list []byte
	for _, m := range messages {
		if cyclone && m.Base() == "WStrings" {
			continue
		}
		scope := strings.Split(m.Name, "/")[1]
		list = fmt.Appendf(list, "TYPE(%s, %s_)\n", scope, m.Base())
		idl = fmt.Appendf(idl, "module test_interface_files { module %s { module dds_ { struct %s_ {\n", scope, m.Base())
		if cyclone && scope == "srv" {
			idl = append(idl, "uint64 client; int64 seq;\n"...)
		}
		if len(m.Fields) == 0 {
			idl = append(idl, "uint8 placeholder;\n"...)
		}
		for _, f := range m.Fields {
			idl = append(idl, member(f, cyclone)...)
		}
		idl = append(idl, "}; }; }; };\n"...)
	}
	if cyclone {
		idl = fmt.Appendf(fmt.Appendf(idl, graphIDL, 16), graphIDL, 24)
	}
	if err := os.WriteFile(filepath.Join(dir, "types.inc"), list, 0o666); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "types.idl"), idl, 0o666)
}

var idlNames = map[string]string{"bool": "boolean", "byte": "octet", "char": "octet", "float32": "float", "float64": "double"}

func member(f rosidl.Field, cyclone bool) string {
	t, elem := f.Type, f.Type.Elem
	switch {
	case t.Nested():
		elem = strings.Replace(elem, "/msg/", "::msg::dds_::", 1) + "_"
	case t.StringBound > 0:
		elem = fmt.Sprintf("%s<%d>", elem, t.StringBound)
	case idlNames[elem] != "":
		elem = idlNames[elem]
	}
	switch {
	case t.Shape == rosidl.Array && t.Text() && !cyclone:
		// fastddsgen 2.3 leaves arrays of strings out of its code. These are the same bytes.
		var members []byte
		for i := range t.Len {
			members = fmt.Appendf(members, "%s %s_%d;\n", elem, f.Name, i)
		}
		return string(members)
	case t.Shape == rosidl.Array:
		return fmt.Sprintf("%s %s_[%d];\n", elem, f.Name, t.Len)
	case t.Shape == rosidl.Sequence && t.Len > 0:
		return fmt.Sprintf("sequence<%s, %d> %s_;\n", elem, t.Len, f.Name)
	case t.Shape == rosidl.Sequence:
		return fmt.Sprintf("sequence<%s> %s_;\n", elem, f.Name)
	}
	return fmt.Sprintf("%s %s_;\n", elem, f.Name)
}
