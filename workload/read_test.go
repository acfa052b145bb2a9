package workload_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/takt-rt/takt/workload"
)

func parsed(t testing.TB, text string) *workload.Workload {
	t.Helper()
	w, err := workload.Read("f.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return w
}

func sameWorkload(t testing.TB, got, want *workload.Workload) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func version1(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/version1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheExampleWorkloadsLoad(t *testing.T) {
	paths, err := filepath.Glob("../examples/workloads/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, path := range paths {
		if _, err := workload.Load(path); err != nil {
			t.Error(err)
		}
	}
}

func TestVersion2StaysReadableAndIsWrittenWhole(t *testing.T) {
	const ms = time.Millisecond
	w, err := workload.Load("testdata/version2.yaml")
	if err != nil {
		t.Fatal(err)
	}
	sameWorkload(t, w, &workload.Workload{
		WakeupDelay: 125 * time.Microsecond, AnyOrder: true,
		Gaps: []workload.Gap{{What: `"spare" never ran: its wcet is unknown.`}, {What: "The logger is left out.", Waived: true}},
		Callbacks: []workload.Callback{
			{Name: "scan", MinInterarrival: 25 * ms, MaxInterarrival: 30 * ms, Jitter: ms, WCET: ms, Delays: []time.Duration{0, ms}, Pauses: []time.Duration{5 * ms}},
			{
				Name: "plan", Period: 100 * ms, Reads: []string{"scan"}, WCET: 4 * ms, RunTimes: []time.Duration{4 * ms, 3 * ms / 2},
				Publishes: []string{"route"}, PublishEvery: 2, MaySkip: true, Calls: []workload.Call{{Service: "map", Reply: "steer"}, {Service: "map"}},
			},
			{Name: "map", WCET: ms, Depth: 2},
			{Name: "steer", WCET: 2 * ms, Rank: 1},
		},
		Paths: []workload.Path{{Name: "avoid", From: []string{"scan"}, To: "steer", Deadline: 50 * ms, ReactionDeadline: 150 * ms}},
	})
	text := written(t, w)
	if sameWorkload(t, parsed(t, text), w); !strings.HasPrefix(text, "version: 2\n") {
		t.Errorf("an older takt would not know to refuse:\n%s", text)
	}
}

func TestVersion1StaysReadable(t *testing.T) {
	const us = time.Microsecond
	sameWorkload(t, parsed(t, version1(t)), &workload.Workload{
		Policy: "edf",
		Callbacks: []workload.Callback{
			{
				Name: "lidar", Period: 25000 * us, Deadline: 20000 * us, Phase: 1500 * us, Jitter: 100 * us,
				Priority: 7, Depth: 2, WCET: 1000 * us, Publishes: []string{"scan"},
			},
			{Name: "stop button", MinInterarrival: time.Second, Priority: -1, Publishes: []string{"stop", "stop"}},
			{Name: "Glättung", Subscribes: []string{"scan"}, Rank: 3, Depth: 1, WCET: 2000 * us, Publishes: []string{"smooth"}},
			{Name: "brake", Subscribes: []string{"smooth", "stop"}, Join: true, Depth: 1, WCET: 10 * us},
		},
		Paths: []workload.Path{
			{Name: "reaction", From: []string{"lidar", "stop button"}, To: "brake"},
			{Name: "smoothing", From: []string{"lidar"}, To: "Glättung"},
		},
	})
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	text := version1(t)
	forms := map[string]string{
		"BOM":                 "\ufeff" + text,
		"CRLF":                strings.ReplaceAll(text, "\n", "\r\n"),
		"a decomposed accent": strings.Replace(text, "ä", "a\u0308", 1),
		"CR":                  strings.ReplaceAll(text, "\n", "\r"),
		"no last line end":    strings.TrimSpace(text),
		"trailing blanks":     strings.ReplaceAll(text, "\n", " \t\n\t\n"),
		"tabbed comments":     strings.ReplaceAll(text, "\n", "\n\t# a remark\n"),
		"document markers":    "%YAML 1.2\n---\n" + text + "...\n",
		"an empty document":   text + "---\n# nothing\n",
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for suffix, mark := range map[string]string{"": "", ", with BOM": "\ufeff"} {
			var err error
			if forms[name+suffix], err = e.NewEncoder().String(mark + forms["CRLF"]); err != nil {
				t.Fatal(err)
			}
		}
	}
	for name, form := range forms {
		t.Run(name, func(t *testing.T) { sameWorkload(t, parsed(t, form), parsed(t, text)) })
	}
}

func TestSpellingsOfADuration(t *testing.T) {
	for typed, want := range map[string]time.Duration{
		"25ms": 25e6, "25 ms": 25e6, "25\u00a0ms": 25e6, "25MS": 25e6, `"25ms"`: 25e6, "+25ms": 25e6, "0.025s": 25e6, ".5ms": 5e5,
		"10us": 1e4, "10µs": 1e4, "10 μs": 1e4, "1m30s": 90e9, "1 m 30 s": 90e9, "7ns": 7, "0s": 0, "0": 0,
	} {
		if got := parsed(t, "callbacks: [{name: a, period: 1s, wcet: "+typed+"}]").Callbacks[0].WCET; got != want {
			t.Errorf("%s was read as %v, want %v", typed, got, want)
		}
	}
}

func TestNamesStayAsTyped(t *testing.T) {
	for _, name := range []string{"007", "1e3", "1.10", "0x1F", "no", "True", "null", "~", "2024-01-01", ".inf", "雷达", "/ns/scan", "a b"} {
		w := parsed(t, fmt.Sprintf(`
callbacks:
  - {name: %[1]s, period: 1s, wcet: 0s, publishes: [%[1]s]}
  - {name: b, subscribes: [%[1]s], wcet: 0s}
paths: [{name: %[1]s, from: [%[1]s], to: %[1]s}]`, name))
		if got := []string{w.Callbacks[0].Name, w.Callbacks[1].Subscribes[0], w.Paths[0].To}; !reflect.DeepEqual(got, []string{name, name, name}) {
			t.Errorf("%s was read as %q", name, got)
		}
	}
}

func TestEqualSpellings(t *testing.T) {
	const want = "callbacks: [{name: a, period: 1s, wcet: 1ms, depth: 10}]"
	for name, text := range map[string]string{
		"JSON":                 "{\n\t\"callbacks\": [\n\t\t{\"name\":\"a\",\"period\":\"1s\",\"wcet\":\"1ms\",\"depth\":10}\n\t]\n}",
		"a leading zero":       "callbacks: [{name: a, period: 1s, wcet: 1ms, depth: 010}]",
		"nulls":                "policy: ~\npaths: null\ncallbacks: [{name: a, period: 1s, wcet: 1ms, depth: 10, subscribes: null, deadline: ~}]",
		"empty lists":          "paths:\ncallbacks: [{name: a, period: 1s, wcet: 1ms, depth: 10, publishes: [], join: off}]",
		"the first merge wins": "x-a: &a {wcet: 1ms}\nx-b: &b {wcet: 2ms, depth: 10}\ncallbacks: [{<<: [*a, *b], name: a, period: 1s}]",
		"null undoes a merge":  "x-a: &a {<<: {depth: 10}, phase: 1s}\ncallbacks: [{name: a, period: 1s, wcet: 1ms, phase: null, <<: *a}]",
		"aliases":              "x-n: &n a\nx-c: &c {name: *n, period: 1s, wcet: 1ms, depth: 10}\ncallbacks: [*c]",
	} {
		t.Run(name, func(t *testing.T) { sameWorkload(t, parsed(t, text), parsed(t, want)) })
	}
}

func refusal(t *testing.T, text string) string {
	t.Helper()
	w, err := workload.Read("f.yaml", strings.NewReader(text))
	if err == nil {
		t.Fatalf("accepted as %+v", w)
	}
	return err.Error()
}

// Each case of the file is a title after "=== ", a workload, and its error after "--> ".
func badFiles(t testing.TB) [][]string {
	t.Helper()
	text, err := os.ReadFile("testdata/bad-files.txt")
	if err != nil {
		t.Fatal(err)
	}
	cases := regexp.MustCompile(`(?ms)^=== (.*?)\n(.*?)^--> (.*?)$`).FindAllStringSubmatch(string(text), -1)
	if len(cases) == 0 || len(cases) != strings.Count(string(text), "=== ") {
		t.Fatalf("found only %d cases", len(cases))
	}
	return cases
}

func TestBadFilesGetTheirLineKeyAndCause(t *testing.T) {
	for _, c := range badFiles(t) {
		t.Run(c[1], func(t *testing.T) {
			for _, text := range []string{c[2], "\ufeff" + strings.ReplaceAll(c[2], "\n", "\r\n")} {
				if got := refusal(t, text); got != c[3] {
					t.Fatalf("\ngot  %s\nwant %s", got, c[3])
				}
			}
		})
	}
}

func TestBadBytesAndLimits(t *testing.T) {
	const head = "callbacks:\n  - {name: a, period: 1s, wcet: 0s}\n"
	laughs := "x-0: &a0 [ha, ha]\n"
	merges := "x-0: &a0 {depth: 1}\n"
	for i := 1; i < 12; i++ {
		aliases := strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9)
		laughs += fmt.Sprintf("x-%d: &a%[1]d [%s]\n", i, aliases)
		merges += fmt.Sprintf("x-%d: &a%[1]d {<<: [%s]}\n", i, aliases)
	}
	for name, c := range map[string]struct{ text, want string }{
		"Latin-1":          {head + "# gr\xfcn\n", "f.yaml:3: the text is neither UTF-8 nor UTF-16"},
		"cut UTF-16":       {"\xff\xfea\x00\n\x00b", "f.yaml:2: the text is neither"},
		"a control":        {head + "# \x1b[0m\n", "f.yaml:3: the control character U+001B"},
		"no-break spaces":  {"callbacks:\n\u00a0\u00a0- name: a\n", "no-break space"},
		"a no-break space": {"policy:\u00a0rm\n" + head, "f.yaml:1: not valid YAML: the line holds a no-break space"},
		"a fence":          {"```yaml\n" + head, "f.yaml:1: not valid YAML: remove the Markdown fence"},
		"a long name":      {"callbacks: [{period: 1s, wcet: 0s, name: " + strings.Repeat("n", 513) + "}]", "longer than the limit of 512"},
		"size":             {head + strings.Repeat("#\n", 1<<20), "f.yaml: the file is larger than the limit of 2 MiB"},
		"nesting":          {head + "x-a: " + strings.Repeat("[", 32) + strings.Repeat("]", 32), "f.yaml:3: lists, mappings and aliases nest deeper than the limit of 32"},
		"endless nesting":  {head + "x-a: " + strings.Repeat("[", 1<<20), "f.yaml:3: lists, mappings and aliases nest deeper"},
		"an alias bomb":    {laughs + head, "f.yaml:7: aliases expand the file to more than the limit of 4 MiB"},
		"a merge bomb":     {merges + head, "aliases expand the file"},
		"a long alias":     {"x-a: &a " + strings.Repeat("0", 1<<20) + "\nx-b: [*a, *a, *a, *a]", "f.yaml:2: aliases expand the file"},
		"callbacks":        {"callbacks: [" + strings.Repeat("a,", 10_001) + "]", "f.yaml:1: callbacks: 10001 are more than the limit of 10000"},
		"paths":            {head + "paths: [" + strings.Repeat("a,", 257) + "]", "f.yaml:3: paths: 257 are more than the limit of 256"},
		"a large bad one":  {strings.Repeat("# padding\n", 20_000) + "a: b: c\n", "f.yaml:20001: not valid YAML, here or below"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := refusal(t, c.text); !strings.Contains(got, c.want) || len(got) > 300 {
				t.Errorf("\ngot  %s\nwant %s", got, c.want)
			}
		})
	}
}

type endlessComment struct{}

func (endlessComment) Read(p []byte) (int, error) { return copy(p, strings.Repeat("#", len(p))), nil }

func TestInputThatCannotBeRead(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing.yaml")
	if _, err := workload.Load(missing); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), missing) != 1 {
		t.Errorf("a missing file gave %v", err)
	}
	if _, err := workload.Load("testdata"); err == nil || err.Error() != "testdata: is a directory" {
		t.Errorf("a directory gave %v", err)
	}
	if _, err := workload.Read("pipe", iotest.ErrReader(fs.ErrClosed)); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("a failing reader gave %v", err)
	}
	if _, err := workload.Read("pipe", endlessComment{}); err == nil || !strings.Contains(err.Error(), "larger than the limit") {
		t.Errorf("an endless reader gave %v", err)
	}
}

// A file is either refused in one line that names it, or survives being written and read again.
func FuzzRead(f *testing.F) {
	f.Add(version1(f))
	for _, c := range badFiles(f) {
		f.Add(c[2])
	}
	oneLine := regexp.MustCompile(`^f\.yaml(:[1-9]\d*)?: \PC+$`)
	f.Fuzz(func(t *testing.T, text string) {
		w, err := workload.Read("f.yaml", strings.NewReader(text))
		if err == nil {
			sameWorkload(t, parsed(t, written(t, w)), w)
		} else if !oneLine.MatchString(err.Error()) {
			t.Errorf("the error is %q", err)
		}
	})
}
