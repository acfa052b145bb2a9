package metrics_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/metrics"
	"github.com/takt-rt/takt/traffic"
)

// newFullRig has an entity of every sort and a bridge, so that every metric exists.
func newFullRig(t *testing.T) *rig {
	r := newRig(t)
	topic := testtool.Must(executor.NewTopic[int](r.Executor, "topic"))
	testtool.Must(r.NewTimer("control", 10*ms, func(job executor.Job) { _ = topic.Publish(job, 0) }))
	end := testtool.Must(topic.Subscribe("a \"name\"\nwith\\ every 种 of character", r.takes(ms)))
	testtool.Must(r.NewPath("stop", []executor.Callback{executor.Named("control")}, end, 10*ms))
	service := testtool.Must(executor.NewDeferredService(r.Executor, "mute", func(executor.Job, int, executor.Responder[int]) {}))
	client := testtool.Must(executor.NewClient(r.Executor, "caller", service, executor.Timeout(ms)))
	if err := client.Call(executor.Job{}, 0, func(executor.Job, int, error) {}); err != nil {
		t.Fatal(err)
	}
	motor := testtool.Must(executor.NewOffload(r.Executor, "motor", func(context.Context, int) (int, error) { return 0, nil }))
	motor.Simulate(func(int) time.Duration { return 7 * ms })
	testtool.Must(r.NewOneShot("map", 0, func(job executor.Job) {
		r.takes(2*ms)(job, 0)
		job.Yield()
		r.takes(ms)(job, 0)
		testtool.Check(motor.Start(job, 0, func(executor.Job, int, error) {}))
	}))
	r.registry.MustRegister(metrics.NewBridgeCollector(trafficFunc(func() traffic.Snapshot {
		return traffic.Snapshot{Node: "/node", Discards: []traffic.Discard{{Name: "/rosout", Reason: "log_overflow"}}, Endpoints: []traffic.Endpoint{{Kind: traffic.Publisher, Name: "/out"}, {Kind: traffic.Subscription, Name: "/in"}}}
	})))
	r.runFor(100 * ms)
	expect(t, r.registry, map[string]float64{
		"callback_timeouts_total caller": 1, "callback_stretch_max_seconds map": 0.002, "callback_execution_time_max_seconds map": 0.003,
		"offload_time_max_seconds motor": 0.007,
	})
	return r
}

func (r *rig) handler() http.Handler { return promhttp.HandlerFor(r.registry, promhttp.HandlerOpts{}) }

func promtool(t *testing.T, stdin []byte, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testtool.Path(t, "promtool"), args...)
	cmd.Stdin = bytes.NewReader(stdin)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, out)
	}
}

func TestExpositionPassesTheLint(t *testing.T) {
	page := httptest.NewRecorder()
	newFullRig(t).handler().ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if !strings.Contains(page.Body.String(), "takt_bridge_lost_total{") {
		t.Fatalf("the page is incomplete:\n%s", page.Body)
	}
	promtool(t, page.Body.Bytes(), "check", "metrics")
}

func TestConfigurationAndAlertRules(t *testing.T) {
	promtool(t, nil, "check", "config", "--lint-fatal", "../deploy/prometheus/prometheus.yml")
	promtool(t, nil, "test", "rules", "testdata/alerts_test.yml")
}

func TestTheManualListsEveryMetricAndAlert(t *testing.T) {
	manual := string(testtool.Must(os.ReadFile("../docs/reference/metrics.md")))
	names := regexp.MustCompile(`Takt\w+`).FindAllString(string(testtool.Must(os.ReadFile("../deploy/prometheus/alerts.yml"))), -1)
	for _, family := range testtool.Must(newFullRig(t).registry.Gather()) {
		names = append(names, family.GetName())
	}
	for _, name := range names {
		if !strings.Contains(manual, "`"+name+"`") {
			t.Errorf("docs/reference/metrics.md lacks %s", name)
		}
	}
	for _, listed := range regexp.MustCompile("`(takt_\\w+|Takt\\w+)`").FindAllStringSubmatch(manual, -1) {
		if !slices.Contains(names, listed[1]) {
			t.Errorf("docs/reference/metrics.md has %s, which does not exist", listed[1])
		}
	}
}

// TestWithPrometheus has a real server scrape an executor, under the shipped
// configuration with only the address and the intervals changed.
func TestWithPrometheus(t *testing.T) {
	r := newFullRig(t)
	target := httptest.NewServer(r.handler())
	defer target.Close()
	p := startPrometheus(t, target.Listener.Addr().String())
	await := func(query string) []float64 {
		t.Helper()
		for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(100 * ms) {
			r.runFor(100 * ms)
			if values := p.query(query); len(values) > 0 {
				return values
			}
		}
		t.Fatalf("no data for %s", query)
		return nil
	}

	const firing = `ALERTS{alertname="TaktDeadlineMissed", alertstate="firing"`
	await(`count_over_time(takt_root_jobs_total[1m]) >= 5`)
	if alerts := p.query(firing + "}"); len(alerts) > 0 {
		t.Errorf("%d alerts fire before any overload", len(alerts))
	}

	random, exact := rand.New(rand.NewPCG(3, 4)), []float64{}
	varied := testtool.Must(r.NewTimer("varied", 5*time.Second, func(job executor.Job) {
		r.clock.Advance(time.Duration(20e3 * math.Exp(random.NormFloat64())))
		exact = append(exact, (r.Now() - job.Release).Seconds())
	}, executor.Limit(2000), executor.Phase(5*ms-r.Now()%(10*ms)+10*ms)))
	for varied.Stats().Jobs < 2000 {
		r.runFor(time.Minute)
	}
	slices.Sort(exact)
	await(`takt_root_jobs_total{root="varied"} == 2000`)
	got, want := await(`histogram_quantile(0.997, takt_root_response_time_seconds_bucket{root="varied"})`)[0], exact[1993]
	if math.Abs(got/want-1) > 0.17 {
		t.Errorf("p99.7 is %v, and Prometheus makes it %v", want, got)
	}
	if got := await(`takt_root_response_time_max_seconds{root="varied"}`)[0]; got != exact[1999] {
		t.Errorf("the worst response is %v, and Prometheus has %v", exact[1999], got)
	}

	testtool.Must(r.NewTimer("hog", 20*ms, func(executor.Job) { r.clock.Advance(25 * ms) }))
	await(firing + `, root="control"}`)
	await(`ALERTS{alertname="TaktPathDeadlineMissed", alertstate="firing", path="stop"}`)

	queries := dashboardQueries(t)
	if len(queries) < 20 {
		t.Errorf("only %d queries were found in the dashboard", len(queries))
	}
	for _, query := range queries {
		await(query)
	}
}

// dashboardQueries returns the queries of the panels and the variables, filled in as Grafana would.
func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels     []struct{ Targets []struct{ Expr string } }
		Templating struct {
			List []struct{ Type, Query string }
		}
	}
	if err := json.Unmarshal(testtool.Must(os.ReadFile("../deploy/grafana/takt.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	fill := strings.NewReplacer("$instance", ".*", "$executor", "default", "$__rate_interval", "1m", "$__range", "900s").Replace
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, fill(target.Expr))
		}
	}
	labelValues := regexp.MustCompile(`^label_values\((.*), (\w+)\)$`)
	for _, v := range dashboard.Templating.List {
		if v.Type == "query" { // it has data if the label has a value
			queries = append(queries, fill(labelValues.ReplaceAllString(v.Query, `count by ($2) ($1) unless on ($2) vector(1)`)))
		}
	}
	return queries
}

type prometheusServer struct {
	t       *testing.T
	address string
}

func startPrometheus(t *testing.T, target string) prometheusServer {
	program, dir := testtool.Path(t, "prometheus"), t.TempDir()
	config := string(testtool.Must(os.ReadFile("../deploy/prometheus/prometheus.yml")))
	targets := regexp.MustCompile(`targets: .*`)
	if n := len(targets.FindAllString(config, -1)); n != 1 {
		t.Fatalf("the configuration has %d lists of targets, and the test can redirect only one", n)
	}
	config = targets.ReplaceAllString(config, fmt.Sprintf("targets: [%q]", target))
	config = strings.ReplaceAll(config, "_interval: 5s", "_interval: 500ms")
	config = strings.ReplaceAll(config, "alerts.yml", testtool.Must(filepath.Abs("../deploy/prometheus/alerts.yml")))
	if err := os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	log := testtool.Must(os.Create(filepath.Join(dir, "log")))
	ctx, kill := context.WithCancel(context.Background())
	cmd := exec.CommandContext(ctx, program, "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0")
	cmd.Dir, cmd.Stderr = dir, log
	t.Cleanup(func() {
		kill()
		_, _ = cmd.Wait(), log.Close()
	})
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	listening := regexp.MustCompile(`"Listening on".* address=(127\.0\.0\.1:\d+)\s`)
	var text []byte
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * ms) {
		text = testtool.Must(os.ReadFile(log.Name()))
		if found := listening.FindSubmatch(text); found != nil && bytes.Contains(text, []byte("ready to receive web requests")) {
			return prometheusServer{t, string(found[1])}
		}
	}
	t.Fatalf("Prometheus did not start:\n%s", text)
	return prometheusServer{}
}

// query returns the values of an instant query, without those that are not a number.
func (p prometheusServer) query(query string) (values []float64) {
	p.t.Helper()
	response, err := http.PostForm("http://"+p.address+"/api/v1/query", url.Values{"query": {query}})
	if err != nil {
		p.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	var answer struct {
		Status, Error string
		Data          struct {
			Result []struct{ Value [2]any }
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Status != "success" {
		p.t.Fatalf("%s: %v %s", query, err, answer.Error)
	}
	for _, sample := range answer.Data.Result {
		if value := testtool.Must(strconv.ParseFloat(sample.Value[1].(string), 64)); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	return values
}
