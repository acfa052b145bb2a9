package gogen

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
	"github.com/takt-rt/takt/internal/test/msgtest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/nav_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
)

// generate takes pairs of "package/Name.ext" and source.
func generate(pairs ...string) (map[string][]byte, error) {
	var all []*rosidl.Message
	for ; len(pairs) > 0; pairs = pairs[2:] {
		messages, err := rosidl.Parse(path.Dir(pairs[0]), pairs[0], []byte(pairs[1]))
		if err != nil {
			return nil, err
		}
		all = append(all, messages...)
	}
	return Generate(all, "example.com/robot/msgs")
}

func TestCommittedCodeIsCurrent(t *testing.T) {
	msgtest.NeedFiles(t)
	for dir, load := range map[string]func() ([]*rosidl.Message, error){
		"ros/msgs":              Shipped,
		"internal/test/msgtest": func() ([]*rosidl.Message, error) { return rosidl.Load(msgtest.Dir) },
	} {
		messages, err := load()
		if err != nil {
			t.Fatal(err)
		}
		files, err := Generate(messages, module+"/"+dir)
		if err != nil || len(files) == 0 {
			t.Fatalf("%s: %d files, %v", dir, len(files), err)
		}
		checkCurrent(t, dir, files)
	}
}

func TestForwardsAreCurrent(t *testing.T) {
	shipped, err := Shipped()
	if err != nil {
		t.Fatal(err)
	}
	files, err := Forwards(shipped)
	if err != nil || len(files) != 8 {
		t.Fatalf("%d files, %v", len(files), err)
	}
	checkCurrent(t, "ddsbridge/msgs", files)
}

func checkCurrent(t *testing.T, dir string, files map[string][]byte) {
	t.Helper()
	for name, want := range files {
		if got, _ := os.ReadFile(filepath.Join("../../..", dir, name)); !bytes.Equal(got, want) {
			t.Errorf("%s/%s is out of date: run go generate ./...", dir, name)
		}
	}
}

// The expected values are those of Jazzy's rosidl_generator_type_description.
func TestHashesMatchROS(t *testing.T) {
	for _, c := range []struct {
		m    cdr.Message
		hash string
	}{
		{&std_msgs.String{}, "df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"},
		{&std_msgs.Empty{}, "20b625256f32d5dbc0d04fee44f43c41e51c70d3502f84b4a08e7a9c26a96312"},
		{&sensor_msgs.PointCloud2{}, "9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5"},
		{&nav_msgs.Odometry{}, "3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0"},
		{&std_srvs.SetBool_Response{}, "d0814e7f7b4880ab77e9c57426c7aa1562ab69f11eef8e2e968812f9cbd0b059"},
		{&tif.MultiNested{}, "bd6788a45ab1138ffa579baf35270d51d396a3595370ab8c7a079958bb933bbb"},
	} {
		if got := c.m.ROSType(); got.Hash != "RIHS01_"+c.hash {
			t.Errorf("got %+v, want %s", got, c.hash)
		}
	}
	files, err := generate("edge/Edge.msg",
		"wstring<=4 a\nstring<=3[2] b\nwstring<=2[<=5] c\nstring<=9[] d\nchar e\nbyte[] f\nbool[<=2] g\n")
	const want = "RIHS01_896003abd2b4c964dd8ee2793a91fe9400b9b04a489ba643e800e43db8451b1f"
	if err != nil || !bytes.Contains(files["edge/edge.gen.go"], []byte(want)) {
		t.Errorf("bounded strings: no %s; error %v", want, err)
	}
}

func TestDefaultsAndConstants(t *testing.T) {
	deep := tif.NewMultiNested().ArrayOfArrays[2]
	for i, c := range [][2]any{
		{deep.DefaultsValues[1].Int64Value, int64(-40000000)},
		{deep.Uint64ValuesDefault, [3]uint64{0, 1, 1<<64 - 1}},
		{tif.NewBoundedSequences().StringValuesDefault, []string{"", "max value", "min value"}},
		{tif.NewStrings().StringValueDefault4, "Hello'world!"},
		{tif.NewWStrings().WstringValueDefault3, "ハローワールド"},
		{nav_msgs.NewOdometry().Pose.Pose.Orientation.W, 1.0},
		{tif.Constants_INT8_CONST, int8(-50)},
		{tif.Strings_STRING_CONST, "Hello world!"},
	} {
		if !reflect.DeepEqual(c[0], c[1]) {
			t.Errorf("case %d: got %#v, want %#v", i, c[0], c[1])
		}
	}
}

func TestCloneSharesNothing(t *testing.T) {
	m := msgtest.Random(&tif.MultiNested{}, rand.New(rand.NewPCG(1, 1)))
	m.UnboundedSequenceOfBoundedSequences = []tif.BoundedSequences{{Int8Values: []int8{1}}}
	c := m.Clone()
	if !reflect.DeepEqual(c, m) {
		t.Fatal("the clone differs")
	}
	c.UnboundedSequenceOfBoundedSequences[0].Int8Values[0]++
	if m.UnboundedSequenceOfBoundedSequences[0].Int8Values[0] != 1 {
		t.Error("a change to the clone reached the original")
	}
}

func TestErrors(t *testing.T) {
	for want, pairs := range map[string][]string{
		"a/A.msg:2: unknown type a/msg/Header: did you mean std_msgs/Header?": {"a/A.msg", "\nHeader h"},
		"a/A.msg:1: unknown type b/msg/B: no package directory":               {"a/A.msg", "b/B x"},
		"a/B.msg:1: a type cannot contain itself":                             {"a/A.msg", "B x", "a/B.msg", "A[] x"},
		"a/A.msg:1: with x the fixed part":                                    {"a/A.msg", "B[70000] x", "a/B.msg", "int64[70000] x"},
		"a/A.msg: a/msg/A is already defined":                                 {"a/A.msg", "", "a/A.msg", ""},
		"b/B.msg:1: packages cannot depend on each other":                     {"a/A.msg", "b/B x", "b/B.msg", "a/C x", "a/C.msg", ""},
	} {
		if _, err := generate(pairs...); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// Whatever the parser takes must come out as well-formed Go, or fail at a line.
func FuzzGenerate(f *testing.F) {
	f.Add("# doc\n\nfloat32 A=nan\nstring<=4[<=2] s ['a'] # */\nstd_msgs/Header[2] h\n---\nwstring clone")
	f.Fuzz(func(t *testing.T, src string) {
		if _, err := generate("a/A.srv", src); err != nil && !strings.HasPrefix(err.Error(), "a/A.srv:") {
			t.Fatal(err)
		}
	})
}

func FuzzGenerateFromIDL(f *testing.F) {
	f.Add(`module a { module msg { typedef string<3> s[2]; module A_Constants { const wchar b_ = 1; };
		@verbatim(language="comment", text="x" "\n") struct A { @default(value="('a', 'b')") s x, y; sequence<std_msgs::msg::Header, 2> h; }; }; };`)
	f.Fuzz(func(t *testing.T, src string) {
		if _, err := generate("a/A.idl", src); err != nil && !strings.HasPrefix(err.Error(), "a/A.idl:") {
			t.Fatal(err)
		}
	})
}
