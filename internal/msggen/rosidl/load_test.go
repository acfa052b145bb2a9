package rosidl

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryFileIsReadOrNamed(t *testing.T) {
	const manifest = "<?xml version='1.0' encoding='ISO-8859-1'?><package><name>p</name><author>J\xfcrg</author></package>"
	const adapted = "// generated from rosidl_adapter/resource/msg.idl.em\n"
	for name, c := range map[string]struct {
		files         map[string]string
		read, skipped string
	}{
		"bare folders": {
			map[string]string{
				"msg/A.msg": "", "msg/base/deep/Wheel.msg": "", "msg/B.srv": "---", "msg/C.MSG": "", "msg/README.md": "",
				"msg/old/COLCON_IGNORE": "", "msg/old/A.msg": "", "test/D.msg": "", ".git/E.msg": "",
			},
			"p/msg/A p/srv/B_Request p/srv/B_Response p/msg/Wheel", "msg/C.MSG msg/old/A.msg test/D.msg",
		},
		"a plain list": {
			map[string]string{
				"package.xml": manifest, "CMakeLists.txt": "f(\"types/A.msg\" ${dir}/B.msg\n# msg/ros1/C.msg\n)",
				"types/A.msg": "", "msg/sub/B.msg": "", "msg/C.msg": "", "msg/ros1/C.msg": "time t",
				"inner/package.xml": "", "inner/msg/D.msg": "",
			},
			"p/msg/C p/msg/B p/msg/A", "inner/msg/D.msg msg/ros1/C.msg",
		},
		"a glob": {
			map[string]string{"CMakeLists.txt": "file(GLOB_RECURSE all msg/*.msg) f(msg/A.msg)", "msg/A.msg": "", "msg/sub/B.msg": "", "src/dds.idl": ""},
			"p/msg/A p/msg/B", "src/dds.idl",
		},
		"an installation": { // which keeps only the last folder of each file
			map[string]string{
				"package.xml": manifest, "base/Wheel.msg": "", "msg/Wheel.idl": adapted,
				"srv/S.srv": "---", "srv/S.idl": adapted, "srv/S_Request.msg": "", "srv/S_Response.msg": "",
				"msg/S.idl": "module p { module msg { struct S { long a; }; }; };",
			},
			"p/msg/Wheel p/msg/S p/srv/S_Request p/srv/S_Response", "",
		},
	} {
		dir := filepath.Join(t.TempDir(), "p")
		for file, text := range c.files {
			file = filepath.Join(dir, file)
			if os.MkdirAll(filepath.Dir(file), 0o777) != nil || os.WriteFile(file, []byte(text), 0o666) != nil {
				t.Fatal("cannot write", file)
			}
		}
		if err := os.Symlink("..", filepath.Join(dir, "msg", "loop")); err != nil {
			t.Fatal(err)
		}
		p, err := Open(dir)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		messages, err := p.Parse()
		var read, skipped []string
		for _, m := range messages {
			read = append(read, m.Name)
		}
		for _, line := range p.Skipped {
			file, _, _ := strings.Cut(strings.TrimPrefix(line, dir+"/"), ": skipped: ")
			skipped = append(skipped, file)
		}
		if err != nil || strings.Join(read, " ") != c.read || strings.Join(skipped, " ") != c.skipped {
			t.Errorf("%s: read %q and skipped %q, %v", name, read, skipped, err)
		}
	}
}
