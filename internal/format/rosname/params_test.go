package rosname

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

func show(o *Override) string {
	v := o.Value
	if o.Err != nil {
		return "error"
	}
	return fmt.Sprintf("%s %v", strings.SplitN(TypeName(v.Type), " ", 2)[1], map[uint8]any{
		rcl.ParameterType_PARAMETER_NOT_SET: "none", 1: v.BoolValue, 2: v.IntegerValue, 3: v.DoubleValue, 4: v.StringValue,
		5: v.ByteArrayValue, 6: v.BoolArrayValue, 7: v.IntegerArrayValue, 8: v.DoubleArrayValue, 9: v.StringArrayValue,
	}[v.Type])
}

// values lists what /robot/arm gets.
func values(t *testing.T, line string) string {
	n, args := node(t, line)
	var all []string
	overrides := args.Overrides(n)
	for _, name := range slices.Sorted(maps.Keys(overrides)) {
		all = append(all, name+": "+show(overrides[name][len(overrides[name])-1]))
	}
	return strings.Join(all, "; ")
}

func write(t *testing.T, name, text string) {
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestValuesHaveRclsTypes(t *testing.T) {
	for text, want := range map[string]string{
		"y": "bool true", "OFF": "bool false", "tRue": "string tRue", "'true'": "string true", "~": "string ~", "null": "string null",
		"+7": "integer 7", "010": "integer 8", "0x1F": "integer 31", "09": "double 9", "0o7": "string 0o7", "0b1": "string 0b1", "1_000": "string 1_000",
		"9223372036854775808": "double 9.223372036854776e+18", "1e3": "double 1000", "1.": "double 1", "-.5": "double -0.5", "0x1.8": "double 1.5",
		"-.inf": "double -Inf", "inf": "double +Inf", ".NaN": "double NaN", "1e999": "string 1e999", "1,5": "string 1,5", "2024-01-02": "string 2024-01-02",
		`""`: "string ", "!!str 5": "string 5", "/dev/tty:0": "string /dev/tty:0", "[]": "value none", "[1.0,2e0]": "double array [1 2]",
		"[!!binary AQ==, !!binary Ag==]": "byte array [1 2]", "": "error", "[1,2.0]": "error", "[[1]]": "error", "{a: 1}": "error", "[1": "error",
	} {
		o := new(Override)
		if o.Value, o.Err = parseValue(text); show(o) != want {
			t.Errorf("%s is %s, want %s", text, show(o), want)
		}
	}
}

func TestPrecedenceIsRclcpps(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "all", "/**: {ros__parameters: {x: 1}}")
	write(t, "own", "robot/arm: {ros__parameters: {x: 2}}")
	for line, want := range map[string]int{
		"-p x:=3 -p x:=4": 4, "--params-file all --params-file own": 2, "--params-file own --params-file all": 1,
		"--params-file own -p x:=3": 3, "-p x:=3 --params-file all": 1, "--params-file all --params-file own -p x:=3": 2,
	} {
		if got := values(t, line); got != fmt.Sprint("x: integer ", want) {
			t.Errorf("%s gives %s, want %d", line, got, want)
		}
	}
}

const anchored = `common: &common
  use_sim_time: true
  rate: 10
  pid: &pid {p: 1.0, i: 0.5}
more: &more {rate: 20, frame: &frame größe}
/robot:
  arm: &arm
    ros__parameters:
      pid: {<<: *pid, p: 2.0}
      <<: [*common, *more]
      frames: [*frame, map]
      text: "two
        lines "
  leg: *arm
`

func TestAnchorsAliasesAndMergesHoweverSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	const want = "frame: string größe; frames: string array [größe map]; pid.i: double 0.5; pid.p: double 2; rate: integer 10; text: string two lines ; use_sim_time: bool true"
	wide := func(text string, low int) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			data = append(data, byte(unit>>(8*low)), byte(unit>>(8-8*low)))
		}
		return string(data)
	}
	windows := "\ufeff" + strings.ReplaceAll(anchored, "\n", "\r\n")
	for name, text := range map[string]string{
		"plain": anchored, "windows": windows, "le": wide(windows, 0), "be": wide(anchored, 1),
		"tabs": "%YAML 1.2\n---\n\t# note\n" + strings.Replace(anchored, "\n", "\t\n\t\n", 1), "second": "other: {ros__parameters: }\n---\n" + anchored,
	} {
		write(t, name, text)
		for _, remap := range []string{"", " -r __node:=leg"} {
			if got := values(t, "--params-file "+name+remap); got != want {
				t.Errorf("%s gives %s", name+remap, got)
			}
		}
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"arm:\n  ros__parameters:\n\tx: 1\n":                   "line 3: not valid YAML: the line is indented with a tab",
		"arm:\n  ros__parameters:\n    x: gr\xf6\xdfe\n":       "line 3: the text is neither UTF-8",
		"arm:\n  ros_parameters:\n    x: 1\n":                  "line 3: expected a node's name, then ros__parameters",
		"ros__parameters:\n  x: 1\n":                           "line 1: expected a node's name, or /**",
		"arm:\n  ros__parameters:\n    <<: 1\n":                `line 3: "<<" merges a mapping`,
		"arm:\n  ros__parameters:\n    x: *none\n":             "line 3: not valid YAML: unknown anchor",
		"arm:\n  ros__parameters:\n    use_sim_time: [true]\n": "line 3: use_sim_time must be true or false",
		"arm: &a\n  ros__parameters: *a\n":                     "nest deeper",
	} {
		write(t, "bad.yaml", text)
		if _, err := ParseArgs([]string{"--ros-args", "--params-file", "bad.yaml"}); err == nil || !strings.Contains(err.Error(), "bad.yaml: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestOnlyValidBareRemappingsLeaveTheRest(t *testing.T) {
	args, err := ParseArgs(strings.Fields("a:=first -v --x:=y speed:=2 __ns:=bad --ros-args -r a:=second -- __ns:=/r2 file"))
	if err != nil || fmt.Sprint(args.Rest, args.Bare) != "[-v --x:=y speed:=2 __ns:=bad file] [a:=first __ns:=/r2]" {
		t.Fatalf("got %+v, %v", args, err)
	}
	n, _ := NewNode("n", "", args)
	if got, _ := n.Resolve("a", Topic); got != "/r2/first" {
		t.Errorf("a is %s", got)
	}
}

func TestABadLogLevelIsRefused(t *testing.T) {
	for _, level := range []string{"loud", ":=info", "a:="} {
		if _, err := ParseArgs([]string{"--ros-args", "--log-level", level}); err == nil {
			t.Errorf("%q is accepted", level)
		}
	}
}
