package rosidl

import (
	"slices"
	"strings"
	"testing"
)

func parseStruct(before, members string) ([]*Message, error) {
	return Parse("p", "A.idl", []byte("#include <q/msg/B.idl>\nmodule p { module msg { "+before+" struct A {\n"+members+"\n}; }; }; // end"))
}

func TestIDL(t *testing.T) {
	const before = `typedef q::msg::B q__msg__B; typedef q__msg__B two[2]; /* a
		comment */ module A_Constants { const unsigned short N = (4); const string S = "a\"" L"\u00e9"; };`
	for members, want := range map[string]string{
		"unsigned long long a, b; long c; octet d;":                        "uint64 a|uint64 b|int32 c|byte d",
		"char a; wchar b;":                                                 "IDL char a|IDL wchar b",
		"two a; ::q::msg::B b; short c[3], d;":                             "q/B[2] a|q/B b|int16[3] c|int16[3] d",
		"sequence<string<N>> a; sequence<wstring, 2> b;":                   "string<=4[] a|wstring[<=2] b",
		"@key @range(min=-1, max=1) @default (value=-.5d) float a;":        "float32 a -0.5",
		"@default(TRUE) boolean a; @default(value=-inf) double b;":         "bool a true|float64 b -Inf",
		`@default(value="('a', \"b'\",)") sequence<string> a;`:             `string[] a ["a", "b'"]`,
		`@default(value="(False, True)") boolean a[2];`:                    "bool[2] a [false, true]",
		`@default(value="()") sequence<long> a; @default("(1)") string b;`: `int32[] a []|string b "(1)"`,
		"uint8 structure_needs_at_least_one_member;":                       "",
	} {
		m, err := parseStruct(before, members)
		if err != nil {
			t.Errorf("%s: %v", members, err)
			continue
		}
		got := m[0].Declarations()
		if !slices.Equal(got[:2], []string{"uint16 N=4", `string S="a\"é"`}) || strings.Join(got[2:], "|") != want {
			t.Errorf("%s: got %q, want %s", members, got, want)
		}
	}
}

func TestIDLCommentsAndNotes(t *testing.T) {
	m, err := parseStruct("enum E { X, Y }; const long LOOSE = 1;", `@verbatim(language="comment", text="one" "\n" "two") @key long a;`)
	if err != nil {
		t.Fatal(err)
	}
	notes := strings.Join(m[0].Notes, "\n")
	for _, want := range []string{"A.idl:2: the enum E", "A.idl:2: the constant LOOSE", "A.idl:3: @key"} {
		if !strings.Contains(notes, want) {
			t.Errorf("no %q in %s", want, notes)
		}
	}
	if doc := m[0].Fields[0].Doc; !slices.Equal(doc, []string{"one", "two"}) {
		t.Errorf("the comment is %q", doc)
	}
}

func TestIDLErrorsNameTheLine(t *testing.T) {
	for members, want := range map[string]string{
		"long a long b;":                `expected ";", found "long"`,
		"long a, a;":                    "already declared",
		"long double a;":                "use double",
		"B b;":                          `unknown type "B"`,
		"long a[2][2];":                 "no arrays or sequences of",
		"sequence<sequence<long>> a;":   "no arrays or sequences of",
		"string<MISSING> a;":            "from 1 to",
		"@default(value=300) octet a;":  "range of byte",
		"@default(value=1 + 2) long a;": `found "+"`,
		`@default(value="open) long a;`: "expected a value",
	} {
		if _, err := parseStruct("", members); err == nil || !strings.HasPrefix(err.Error(), "A.idl:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 3 and %s", members, err, want)
		}
	}
	for src, want := range map[string]string{
		"": "no struct", "module p {": "end of the file", "module q { module msg { struct A { long a; }; }; };": "inside module p",
	} {
		if _, err := Parse("p", "A.idl", []byte(src)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", src, err, want)
		}
	}
}
