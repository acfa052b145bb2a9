package rosname

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func node(t *testing.T, line string) (Node, Args) {
	t.Helper()
	args, err := ParseArgs(strings.Fields("--ros-args " + line))
	if err != nil {
		t.Fatal(err)
	}
	n, err := NewNode("arm", "robot", args)
	if err != nil {
		t.Fatal(err)
	}
	return n, args
}

func TestResolve(t *testing.T) {
	for _, c := range []struct{ args, name, topic, service string }{
		{"", "scan", "/robot/scan", "/robot/scan"},
		{"", "/scan", "/scan", "/scan"},
		{"", "~", "/robot/arm", "/robot/arm"},
		{"", "{node}/a", "/robot/arm/a", "/robot/arm/a"},
		{"", "{ns}/a", "/robot/a", "/robot/a"},
		{"-r __ns:=/ -r __node:=leg", "~/a", "/leg/a", "/leg/a"},
		{"-r /robot/a:=~/b", "a", "/robot/arm/b", "/robot/arm/b"},
		{"-r a:=b -r b:=c -r a:=d", "a", "/robot/b", "/robot/b"},
		{"-r rostopic://a:=t -r arm:rosservice://a:=s", "a", "/robot/t", "/robot/s"},
		{"-r leg:a:=b", "a", "/robot/a", "/robot/a"},
		{"-r arm:a:=old -r leg:a:=new -r arm:__name:=leg -r leg:__ns:=/x", "a", "/x/new", "/x/new"},
	} {
		n, _ := node(t, c.args)
		for kind, want := range map[Kind]string{Topic: c.topic, Service: c.service} {
			if got, err := n.Resolve(c.name, kind); got != want {
				t.Errorf("%s with %q: got %q, %v; want %s", c.name, c.args, got, err, want)
			}
		}
	}
}

func TestBadNames(t *testing.T) {
	n, _ := node(t, "-r __ns:=/robot")
	for _, name := range []string{"", "/", "a/", "a//b", "2d", "a b", "a-b", "~a", "a/~", "{x}", "é", strings.Repeat("a", 245)} {
		if got, err := n.Resolve(name, Topic); err == nil {
			t.Errorf("%q resolves to %q", name, got)
		}
	}
	for _, c := range [][2]string{{"", ""}, {"a/b", ""}, {"a", "/b/"}, {"a", "1"}} {
		if _, err := NewNode(c[0], c[1], Args{}); err == nil {
			t.Errorf("node %q in %q is accepted", c[0], c[1])
		}
	}
}

func TestArgs(t *testing.T) {
	_, args := node(t, "--log-level debug --disable-rosout-logs -p gain:=2 -- -v -- x --ros-args -e /lab")
	if !slices.Equal(args.Rest, []string{"-v", "--", "x"}) || args.Enclave != "/lab" {
		t.Errorf("got %+v", args)
	}
	t.Chdir(t.TempDir())
	_ = os.WriteFile("flat.yaml", []byte("\nuse_sim_time: true\n"), 0o666)
	for line, want := range map[string]string{
		"a:=b":                    "-r FROM:=TO",
		"-r":                      "needs a value",
		"-r a=b":                  "expected [NODE:]FROM:=TO",
		"-r a:=":                  "empty",
		"-r a/*:=b":               `in "*"`,
		"-r __ns:=robot":          `start with "/"`,
		"-r __node:=a/b":          "use letters",
		"-p use_sim_time:=maybe":  "true or false",
		"--params-file none.yaml": "no such file",
		"--params-file flat.yaml": "flat.yaml: line 2: expected a node's name",
	} {
		if _, err := ParseArgs(strings.Fields("--ros-args " + line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestUseSimTime(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, key := range map[string]string{"all": "/**:", "one": "/*/arm:", "nested": "robot:\n arm:", "other": "/robot/leg:"} {
		_ = os.WriteFile(name, []byte(key+"\n  ros__parameters:\n    pid: {p: 1}\n    use_sim_time: true\n"), 0o666)
	}
	for line, want := range map[string]bool{
		"":                                         false,
		"-p use_sim_time:=True":                    true,
		"-p leg:use_sim_time:=true":                false,
		"-r __ns:=/ -p arm:use_sim_time:=true":     true,
		"--params-file all":                        true,
		"--params-file one":                        true,
		"--params-file nested":                     true,
		"--params-file other":                      false,
		"--params-file all -p use_sim_time:=false": false,
	} {
		if n, args := node(t, line); args.UseSimTime(n) != want {
			t.Errorf("%q: want %v", line, want)
		}
	}
}
