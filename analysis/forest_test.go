package analysis

import (
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func unfold(t *testing.T, w *workload.Workload) *Forest {
	t.Helper()
	f, err := Unfold(w)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestForestText(t *testing.T) {
	w := callbacks(t, "a, period: 10ms, wcet: 1ms, publishes: [x, y]", "b, min_interarrival: 1s, wcet: 0s, publishes: x",
		"first, subscribes: x, rank: 1, wcet: 2ms, publishes: z", "second, subscribes: y, wcet: 3ms", "fuse, subscribes: [x, z], join: all, wcet: 4ms")
	const want = `a (1ms, every 10ms, 5 runs)
├─ x → first (2ms)
│  └─ z → fuse (4ms, if the join fires)
├─ y → second (3ms)
└─ x → fuse (4ms, if the join fires)
b (0s, at most every 1s, 4 runs)
├─ x → first (2ms)
│  └─ z → fuse (4ms, if the join fires)
└─ x → fuse (4ms, if the join fires)
`
	if got := written(t, unfold(t, w).WriteText); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestLargeForestsAreAbridged(t *testing.T) {
	for n, want := range map[int]string{40: "3298534883327 runs", 500: "over 9e18 runs"} {
		f := unfold(t, diamonds(n, ms))
		for _, text := range []string{written(t, f.WriteText), written(t, f.WriteDOT)} {
			if len(text) > 1000*n || !strings.Contains(text, want) || strings.Count(text, "shown elsewhere") != n || strings.Count(text, "bottom") != 1 {
				t.Errorf("%d diamonds, in %d bytes:\n%.2000s", n, len(text), text)
			}
		}
	}
}

func TestGraphvizReadsTheForest(t *testing.T) {
	w := callbacks(t, `'say "hi" \N &lt;\', period: 1s, wcet: 1ms, publishes: ['"', '"']`, `b, subscribes: '"', wcet: 1ms`)
	dot := exec.CommandContext(t.Context(), testtool.Path(t, "dot"), "-Tsvg")
	dot.Stdin = strings.NewReader(written(t, unfold(t, w).WriteDOT))
	out, err := dot.CombinedOutput()
	svg := string(out)
	if err != nil || strings.Count(svg, `class="node"`) != 3 || strings.Count(svg, `class="edge"`) != 2 || !strings.Contains(svg, `say &quot;hi&quot; \N &amp;lt;\<`) {
		t.Errorf("%v:\n%s", err, svg)
	}
}
