package report

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/workload"
)

func TestInABrowser(t *testing.T) {
	b := startBrowser(t)
	single := simulate(lateCamera(), time.Second, "rm")
	single.Runs[0].Analysis = &analysis.Result{Verdict: analysis.NotProven, Roots: []analysis.Root{{}, {Bound: 15 * ms, Bounded: true}, {}}, Paths: []analysis.Path{
		{Bound: 15 * ms, Bounded: true, Reaction: 65 * ms, ReactionBounded: true, Parts: analysis.PathParts{Blocking: 6 * ms, Interference: 4 * ms, Work: 5 * ms}},
	}}
	b.run(t, "tables", single, b.checkTables)
	b.run(t, "colours", single, b.checkColours)
	b.checkPathVerdicts(t)
	b.run(t, "schedule", single, b.checkSchedule)
	b.run(t, "graph", single, b.checkGraph)
	slow := simulate(lateCamera(), time.Second, "rm")
	slow.Runs[0].Result.Simulated, slow.Workload.Callbacks[3].WCET = false, ms
	slow.Runs[0].Analysis = single.Runs[0].Analysis
	b.run(t, "a real run over its wcet", slow, func(*testing.T) {
		b.shows("header", "1 s run without real-time scheduling", "if each wcet holds: not proven")
		b.shows("#worst-parts", "Over wcet", "detect job 0 of camera 1 3 ms 25% 2 ms camera", "1 5 ms 42% More urgent")
	})
	b.run(t, "comparison", simulate(lateCamera(), time.Second, "rm", "dm", "waitset"), b.checkComparison)
	b.run(t, "ten minutes", simulate(lateOnce(), 10*time.Minute, "rm"), func(*testing.T) {
		b.shows("#verdict", "1 of 150,001 jobs missed a deadline")
		b.shows("#kept", "left out", "of 300,001 callback runs")
		b.shows("#worst-summary", "Job 75000, released at 300 s, took 4.358 ms")
		b.click("#zoom-all")
		b.shows("#range", "0 to 600 s")
	})
	b.run(t, "large workload", simulate(crowd(), time.Second, "rm"), func(t *testing.T) {
		b.shows("#left-out", "The graph is not drawn", "Of 1500 roots")
		testtool.Equal(t, "the graph is hidden", b.eval("byId('graph-section').hidden"), "true")
	})
	b.run(t, "no job", simulate(&workload.Workload{Callbacks: []workload.Callback{{Name: "later", Period: ms, Phase: time.Hour}}}, time.Second, "rm"), func(t *testing.T) {
		b.shows("body", "No job ended", "None of its jobs ended", "0 to 1 s")
		testtool.Equal(t, "NaN shown", b.eval("/NaN|undefined|Infinity/.test(document.querySelector('main').innerHTML + byId('facts').innerText)"), "false")
	})
	b.checkNamesStayText(t)
}

func (b *browser) shows(selector string, wanted ...string) {
	b.t.Helper()
	text := b.text(selector)
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			b.t.Errorf("%s shows %q, without %q", selector, text, want)
		}
	}
}

func (b *browser) checkTables(t *testing.T) {
	b.shows("header", "test.yaml", "Policy rm · 1 s simulated · core 36% busy · not proven schedulable", "10 of 230 jobs missed a deadline")
	b.shows("#responses", "camera 20 10 0 6 ms 12 ms 12 ms 15 ms 10 ms")
	testtool.Equal(t, "the first section", b.eval("document.querySelector('section h2').textContent"), "Paths")
	b.shows("#paths", "Path Worst observed Bound Deadline", "vision 12 ms 15 ms – no deadline 20", "reaction time 62 ms 65 ms –", "blocking 6 ms interference 4 ms work 5 ms")
	const camera = "#responses tr:nth-child(3) svg"
	testtool.Equal(t, "the camera's lines", b.eval("[...document.querySelectorAll('"+camera+" line:not(.axis)')].map(l => l.classList + parseInt(l.getAttribute('x1')))"), "deadline66,bound100")
	testtool.Equal(t, "its bars", b.eval("[...document.querySelectorAll('"+camera+" rect')].map(r => parseInt(r.getAttribute('x')) + r.classList)"), "39timely,79late")
	for class, want := range map[string]string{"time-tick": "0,2 ms,4 ms,6 ms,8 ms,10 ms,12 ms,14 ms", "count-tick": "1,10", "bar-label": "10,10"} {
		testtool.Equal(t, class, b.eval("[...document.querySelectorAll('"+camera+" ."+class+"')].map(e => e.textContent)"), want)
	}
	testtool.Equal(t, "short labels", b.eval("shortenings('RayGroundFilter').slice(3)"), "RayGroFil,RaGrFi,RGF,RG")
	b.click("#fit")
	testtool.Equal(t, "the bound, off the fitted axis", b.eval("document.querySelector('"+camera+" .bound')"), "null")

	b.shows("#worst-summary", "Job 0, released at 1 ms, took 12 ms against a deadline of 10 ms: 2 ms late.")
	b.shows("#worst-parts", "Its own callbacks detect job 0 of camera 1 3 ms 25%",
		"Blocked by a less urgent callback map job 0 of map 1 5 ms 42%", "More urgent jobs imu jobs 0 to 1 of imu 2 2 ms 17%")
	b.eval("(s => { s.selectedIndex = 2; s.dispatchEvent(new Event('change')) })(byId('worst-root'))")
	b.shows("#worst-summary", "took 4 ms against a deadline of 5 ms: 1 ms to spare.")

	b.resize(390, 800)
	testtool.Equal(t, "the page's width on a phone", b.eval("document.documentElement.scrollWidth"), "390")
	b.resize(1280, 2000)
}

// Colours that differ in lightness differ for any reader. The ratios are WCAG's contrast.
func (b *browser) checkColours(t *testing.T) {
	b.eval("contrast = (x, y) => (Math.max(luminance(x), luminance(y)) + 0.05) / (Math.min(luminance(x), luminance(y)) + 0.05)")
	testtool.Equal(t, "lanes like the next", b.eval("PALETTE.filter((c, i) => contrast(c, PALETTE[(i + 1) % PALETTE.length]) < 3)"), "")
	testtool.Equal(t, "faint labels", b.eval("[...PALETTE, ...Object.values(CAUSES).map(c => c.colour)].filter(c => contrast(c, inkOn(c)) < 4.5)"), "")
}

func (b *browser) checkPathVerdicts(t *testing.T) {
	for deadline, want := range map[time.Duration][]string{
		11 * ms: {"✕ 10 missed", "1 path missed a deadline"}, 13 * ms: {"? not proven"}, 14 * ms: {"vision 12 ms 14 ms 14 ms ✓ proved"},
	} {
		w := lateCamera()
		w.Paths[0].Deadline = deadline
		r := simulate(w, time.Second, "rm")
		r.Runs[0].Analysis = testtool.Must(analysis.Analyze(w, analysis.Options{}))
		b.run(t, fmt.Sprint("a path due in ", deadline), r, func(*testing.T) { b.shows("body", want...) })
	}
}

func (b *browser) checkSchedule(t *testing.T) {
	b.shows("#range", "0 to 19.6 ms")
	b.shows("#kept", "All 250 callback runs are here.")
	// 11.5 ms, in the camera's lane, is within its detect callback.
	const labels, length, lane = 190, 19.8, 20 + 1.5*34
	left, y := b.locate("#lanes", 0, lane)
	right, _ := b.locate("#lanes", 1, lane)
	perMs := (right - left - labels) / length
	x := left + labels + (11.5+0.01*length)*perMs
	pixel := func(x float64) string {
		return b.eval(fmt.Sprintf("(pen => (pen.drawImage(byId('lanes'), -%v, -%v), pen.getImageData(0, 0, 1, 1).data))(new OffscreenCanvas(1, 1).getContext('2d'))",
			math.Round(x-left), lane))
	}
	testtool.Equal(t, "the colour of a run", pixel(x), "221,204,119,255")
	b.mouse("mouseMoved", x, y, params{})
	b.shows("#tip", "detect ran for 3 ms from 10 ms, after waiting 1 ms released by camera job 0 of camera", "2 ms late")

	b.drag(x, y, -10*perMs)
	b.shows("#range", "9.8 ms to 29.6 ms")
	if pixel(x) == "221,204,119,255" {
		t.Error("dragging did not move the picture")
	}
	b.click("#zoom-in")
	b.shows("#range", "14.75 ms to 24.65 ms")
	b.mouse("mouseWheel", left+labels, y, params{"deltaX": 0, "deltaY": -40, "modifiers": 2}) // with Ctrl
	b.eval("new Promise(function wait(done) { byId('range').innerText.includes('24.65') ? setTimeout(wait, 10, done) : done() })")
	b.shows("#range", "14.75 ms to 21.39 ms")
	b.eval("byId('lanes').focus()")
	b.call("Input.dispatchKeyEvent", params{"type": "keyDown", "key": "-"}, nil)
	b.shows("#range", "11.43 ms to 24.71 ms")
	x, y = b.locate("#overview", 0.999, 10)
	b.drag(x, y, 0)
	b.shows("#range", "to 1 s")
	b.click("#zoom-worst")
	b.shows("#range", "0 to 19.6 ms")
}

func (b *browser) checkGraph(t *testing.T) {
	testtool.Equal(t, "labels", b.eval("[...document.querySelectorAll('#graph text')].map(e => e.textContent)"),
		"map,every 100 ms · 6 ms,camera,every 50 ms · 2 ms,imu,every 5 ms · 1 ms,detect,3 ms")
	testtool.Equal(t, "edges", b.eval("document.querySelectorAll('#graph .edge').length"), "1")
	testtool.Equal(t, "overlapping boxes", b.eval(`(boxes => boxes.filter(a => boxes.some(b => a !== b && a.y === b.y && a.x <= b.x && b.x < a.right)).length)(
		[...document.querySelectorAll('#graph rect')].map(e => e.getBoundingClientRect()))`), "0")
	x, y := b.locate("#graph g:last-child", 0.5, 10)
	b.mouse("mouseMoved", x, y, params{})
	testtool.Equal(t, "unrelated to detect", b.eval("[...document.querySelectorAll('#graph .faint title')].map(e => e.textContent)"), "map,imu")
}

func (b *browser) checkComparison(*testing.T) {
	b.shows("#responses", "dm 10 missed no analysis waitset 20 missed", "camera 10 ms 12 ms 10 missed")
	b.shows("#worst-parts", "Blocked by a less urgent callback")
	b.click("#policies button:last-child")
	b.shows("#policies [aria-pressed=true]", "waitset")
	b.shows("#worst-summary", "Under waitset")
	b.shows("#worst-parts", "Jobs of equal or no priority")
}

func (b *browser) checkNamesStayText(t *testing.T) {
	const markup = `</script><img src=x><!-- "'&amp; 🙂`
	r := simulate(&workload.Workload{
		Callbacks: []workload.Callback{
			{Name: markup, Period: 10 * ms, WCET: ms, Publishes: []string{markup}},
			{Name: "__proto__", Subscribes: []string{markup}, WCET: ms},
		},
		Paths: []workload.Path{{Name: "<u>path</u>", From: []string{markup}, To: "__proto__"}},
	}, time.Second, "rm")
	r.Title = "</title>" + markup
	b.run(t, "names stay text", r, func(t *testing.T) {
		b.shows("h1", r.Title)
		b.shows("#responses", markup)
		b.shows("#paths", "<u>path</u>")
		b.shows("#worst-parts", "__proto__ job 0 of "+markup)
		x, y := b.locate("#lanes", 0.01, 35)
		b.mouse("mouseMoved", x, y, params{})
		b.shows("#tip", markup)
		testtool.Equal(t, "the graph's name", b.eval("document.querySelector('#graph title').textContent"), markup)
		testtool.Equal(t, "elements made of names", b.eval("document.querySelectorAll('img, u').length"), "0")
	})
}
