package msggen

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/msggen/gogen"
)

func write(t *testing.T, files map[string]string) {
	t.Helper()
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOutputRunsInAUsersModule(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	write(t, map[string]string{
		"go.mod":              "module example.com/robot\ngo 1.26.0\n",
		"go.work":             "go 1.26.0\nuse .\nuse " + root + "\n",
		"src/package.xml":     "<package><name> map </name></package>", // a Go keyword
		"src/msg/Cell.msg":    "float32 FAR=inf\nfloat64 cost -0.0\nbool clone true\ngeometry_msgs/Pose pose\n",
		"arm/srv/Reach.srv":   "map/Cell[2] cells\n---\n",
		"arm/msg/.#Reach.msg": "an editor's lock file",
		// Go takes a file named like this package to be for ARM only.
		"robot_arm/msg/base/Wheel.msg":   "int8 x_1 1\nint8 x1 2\nstrings/Text text\naux/Flag flag",
		"robot_arm/msg/NewWheel.msg":     "",
		"robot_arm/msg/Move_Goal.msg":    "",
		"robot_arm/action/Move.action":   "Wheel wheel\n---\nmsgs/Plain plain\n---\nuint8 DONE=3",
		"gen/robot_arm/robot_arm.gen.go": gogen.Marker + "\npackage robot_arm\n",
		"robot_arm/action/Far.action":    "---\n---\ngeographic_msgs/GeoPose pose",
		"strings/msg/Text.msg":           "string s\ndocumentation/Page page",
		"aux/msg/Flag.msg":               "", "msgs/msg/Plain.msg": "", "documentation/msg/Page.msg": "",
		"arm/msg/raw.idl": `module arm { module msg { enum Mode { A };
			module raw_Constants { const wchar low = 300; }; struct raw { char a__b_, AB; sequence<wchar> w; }; }; };`,
		"main.go": `package main
import ("fmt"; "example.com/robot/gen/arm"; "example.com/robot/gen/map_"; ra "example.com/robot/gen/robot_arm")
func main() {
	c := arm.NewReach_Request().Cells[1]; fmt.Println(map_.Cell_FAR, c.Cost, c.Clone_, c.Pose.Orientation.W)
	w := ra.NewMove_Goal().Wheel; fmt.Println(w.ROSType().Name, w.X1, ra.NewWheel_().X1_, ra.Move_Goal_{}, arm.Raw_low, arm.Raw{AB_: 1})
	fmt.Println(new(ra.Move_SendGoal_Request).ROSType().Name)
}`,
	})
	var out strings.Builder
	for range 2 { // the second run replaces its own files
		if status := Run([]string{"src", "-o", "gen", "arm", "robot_arm", "strings", "aux", "msgs", "documentation"}, &out, &out); status != 0 {
			t.Fatalf("status %d: %s", status, &out)
		}
	}
	const want = "+Inf -0 true 1\nrobot_arm/msg/Wheel 1 2 {} 300 {0 1 []}\nrobot_arm/action/Move_SendGoal_Request\n"
	cmd := exec.Command("go", "run", ".")
	cmd.Env = append(os.Environ(), "GOWORK=")
	if got, err := cmd.CombinedOutput(); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	for _, note := range []string{"raw.idl:1: the enum Mode is left out", "Far.action:3: skipped: to generate this action"} {
		if !strings.Contains(out.String(), note) {
			t.Errorf("no %q in %s", note, &out)
		}
	}
	if _, err := os.Stat("gen/robot_arm/robot_arm.gen.go"); err == nil {
		t.Error("the file that only ARM would build is still there")
	}
}

func TestFailures(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, map[string]string{
		"mod/go.mod": "module m\n", "mod/good/good.gen.go": "package good\n",
		"good/msg/A.msg": "", "bad/msg/A.msg": "int8 X\n\nint8 y 300\n", "Caps/msg/A.msg": "", "lower/msg/a.msg": "",
		"only/action/A.action": "other/B b\n---\n---",
	})
	for args, want := range map[string]struct {
		status int
		text   string
	}{
		"":                      {2, "no package directory"},
		"--nope":                {2, "unknown flag"},
		"good":                  {2, "go mod init"},
		"-o mod missing":        {2, "missing: no such file"},
		"-o mod good/msg":       {2, "has no msg/*.msg"},
		"-o mod good/msg/A.msg": {2, "is a file"},
		"-o mod bad":            {2, "\nbad/msg/A.msg:3: value of y"},
		"-o mod Caps":           {2, "no ROS package name"},
		"-o mod lower":          {2, "CamelCase"},
		"-o mod only":           {2, "A.action:1: unknown type other/msg/B"},
		"-o mod good":           {1, "was not generated"},
	} {
		var stdout, stderr strings.Builder
		status := Run(strings.Fields(args), &stdout, &stderr)
		if status != want.status || !strings.Contains(stderr.String(), want.text) || stdout.Len() > 0 {
			t.Errorf("%q: status %d, output %q, errors %q; want %+v", args, status, &stdout, &stderr, want)
		}
	}
}
