package rosidl

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

var declarations = map[string]string{
	"int32 a":                           "int32 a",
	"  int32\ta \t 010 # ten":           "int32 a 10",
	"uint8 MASK = 0x0F":                 "uint8 MASK=15",
	"bool on True":                      "bool on true",
	"float32 x -inf":                    "float32 x -Inf",
	"float64[<=3] x [1, 2e3,]":          "float64[<=3] x [1, 2000]",
	"int8[] none []":                    "int8[] none []",
	`string s "a # b = c" # d`:          `string s "a # b = c"`,
	`string s it's # not "quoted"`:      `string s "it's"`,
	`string S='a\'b"c'`:                 `string S="a'b\"c"`,
	`string EMPTY=`:                     `string EMPTY=""`,
	`string<=3[2] s ["a,b", c]`:         `string<=3[2] s ["a,b", "c"]`,
	`wstring<=2 s "世界"`:                 `wstring<=2 s "世界"`,
	`string s 'tis`:                     `string s "'tis"`,
	`string<=2 s "世界"`:                  `string<=2 s "世界"`,
	`string s "a\tb\x21"`:               "string s \"a\tb!\"",
	`string[] s ["a" 'b', c]`:           `string[] s ["a", "b", "c"]`,
	"float32[+3] x [1e39, -nan, 1_0.5]": "float32[3] x [+Inf, NaN, 10.5]",
	"uint8[] n [-0, 0_10, 0b11]":        "uint8[] n [0, 10, 3]",
	"Add_Request r":                     "pkg/Add_Request r",
	"Other[] list":                      "pkg/Other[] list",
	"geometry_msgs/msg/Point p":         "geometry_msgs/Point p",
	"uint64 n 18446744073709551615":     "uint64 n 18446744073709551615",
}

func TestDeclarations(t *testing.T) {
	for src, want := range declarations {
		m, err := Parse("pkg", "A.msg", []byte(src))
		if err != nil {
			t.Errorf("%s: %v", src, err)
		} else if got := m[0].Declarations(); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: got %q, want %q", src, got, want)
		}
	}
}

var faults = map[string]string{
	"int32":               "expected a type and a name",
	"int32 Speed":         "no field name",
	"int32 a__b":          "no field name",
	"int32 speed = 3":     `default takes no "="`,
	"int32 first":         "already declared on line 2",
	"time stamp":          "builtin_interfaces/Time",
	"int33 a":             `unknown type "int33"`,
	"int32[0] a":          "from 1 to",
	"int32[<=] a":         "from 1 to",
	"int32[9999999999] a": "from 1 to",
	"int32[2][2] a":       "is no type",
	"int32<=4 a":          "int32[<=4]",
	"int8 a 128":          "range of int8",
	"int8 a 0177":         "range of int8",
	"uint8 a -1":          "range of uint8",
	"float32 a 1,5":       "not a float32",
	"bool a yes":          "not true, false",
	"int32[2] a [1]":      "1 elements do not fit int32[2]",
	"int32[<=1] a [1, 2]": "2 elements do not fit",
	"int32[] a [1,,2]":    "element 2",
	"int32[] a 1":         "expected a list",
	"int32[] A=[1]":       "must be one number",
	"Other a 1":           "takes no default",
	`string a "a"b"`:      "closing quote",
	`string<=2 a "abc"`:   "allows 2",
	"string a caf\xe9":    "not UTF-8",
	"---":                 "a .msg file has none",
}

func TestErrorsNameFileAndLine(t *testing.T) {
	for line, want := range faults {
		_, err := Parse("pkg", "dir/A.msg", []byte("# comment\nint32 first\n"+line+"\n"))
		if err == nil || !strings.HasPrefix(err.Error(), "dir/A.msg:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want dir/A.msg:3 and %q", line, err, want)
		}
	}
}

func TestService(t *testing.T) {
	m, err := Parse("pkg", "Add.srv", []byte("# Adds.\n\n# left\nint64 a # metres\n---\nint64 a\n"))
	if err != nil {
		t.Fatal(err)
	}
	if m[0].Name != "pkg/srv/Add_Request" || m[1].Name != "pkg/srv/Add_Response" || m[1].Fields[0].Line != 6 ||
		!slices.Equal(m[0].Doc, []string{"Adds."}) || !slices.Equal(m[0].Fields[0].Doc, []string{"left", "metres"}) {
		t.Errorf("got %+v and %+v", m[0], m[1])
	}
	for src, want := range map[string]string{"int64 a\n": `Add.srv:1: no "---"`, "---\n---\n": "Add.srv:2: unexpected"} {
		if _, err := Parse("pkg", "Add.srv", []byte(src)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", src, err, want)
		}
	}
}

func TestAction(t *testing.T) {
	m, err := Parse("pkg", "Go.action", []byte("int8 a\n---\n---\nint8 c"))
	if err != nil || m[0].Name != "pkg/action/Go_Goal" || m[1].Name != "pkg/action/Go_Result" || m[2].Fields[0].Name != "c" {
		t.Errorf("got %+v, %v", m, err)
	}
	const want = `Go.action:2: no "---" line between Go_Result and Go_Feedback`
	if _, err := Parse("pkg", "Go.action", []byte("---\nint8 b")); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	const src = "string a \"é\"\nint32 b\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(src)
	for _, saved := range []string{
		"\ufeff" + src, utf16, strings.ReplaceAll(src, "\n", "\r\n"), strings.ReplaceAll(src, "\n", "\r"),
		strings.ReplaceAll(src, " ", "\u00a0"), "# Latin-1 in a comment: \xb0C\n" + src,
	} {
		m, err := Parse("pkg", "A.msg", []byte(saved))
		if err != nil || strings.Join(m[0].Declarations(), "\n")+"\n" != src {
			t.Errorf("%q: got %+v, %v", saved, m, err)
		}
	}
}

// Every fault names a line, and what parses keeps its hash when spelled out again.
func FuzzParse(f *testing.F) {
	for src := range declarations {
		f.Add(src)
	}
	for src := range faults {
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src string) {
		m, err := Parse("pkg", "A.msg", []byte(src))
		if err != nil {
			if e, ok := errors.AsType[*Error](err); !ok || e.Line < 1 {
				t.Fatalf("no line in %v", err)
			}
			return
		}
		if strings.Contains(src, `\`) {
			return // the syntax cannot quote a string that ends in a backslash
		}
		again, err := Parse("pkg", "A.msg", []byte(strings.Join(m[0].Declarations(), "\n")))
		if err != nil || !reflect.DeepEqual(again[0].Describe(), m[0].Describe()) || !slices.Equal(again[0].Declarations(), m[0].Declarations()) {
			t.Fatalf("%q does not read back: %v", m[0].Declarations(), err)
		}
	})
}
