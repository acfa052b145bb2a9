package ros_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// ask calls a service on the manual clock. No time passes, real or simulated.
func ask[Resp ros.Message[U], Req ros.Message[T], T, U any](r *rig, from *ros.Node, service string, request Req) (response Resp) {
	r.Helper()
	client := testtool.Must(ros.NewClient[Req, Resp](from, service, ros.QoS{}))
	defer client.Close()
	if !client.Ready() {
		r.Fatalf("%s is not ready", service)
	}
	testtool.Check(client.Call(executor.Job{}, request, func(_ executor.Job, m Resp, err error) { response = testtool.Must(m, err) }))
	if r.RunFor(0); response == nil {
		r.Fatalf("%s gave no answer", service)
	}
	return response
}

// set makes an atomic set from another process.
func (r *rig) set(settings ...ros.Setting) error {
	client, outcome := testtool.Must(ros.NewParameterClient(r.peer, "node")), errors.New("no answer")
	defer client.Close()
	testtool.Check(client.Set(executor.Job{}, settings, func(_ executor.Job, err error) { outcome = err }))
	r.RunFor(0)
	return outcome
}

func (r *rig) refused(err error, texts ...string) {
	r.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			r.Errorf("got %v, want %q in it", err, text)
		}
	}
}

func roundTrip[T ros.ParameterType](t *testing.T, text string, given, later T) {
	r := newRig(t)
	var zero T
	testtool.Check(r.node.Close())
	r.node = r.Node("node", "--ros-args", "-p", "p:="+text)
	p := testtool.Must(ros.Declare(r.node, "p", zero))
	if got := p.Get(); !reflect.DeepEqual(got, given) {
		t.Errorf("%s gives %#v", text, got)
	}
	testtool.Check(r.set(ros.NewSetting("p", later)))
	var remote T
	testtool.Check(testtool.Must(ros.NewParameterClient(r.peer, "/node")).Get(executor.Job{}, []string{"p"}, func(_ executor.Job, s []ros.Setting, err error) {
		remote = testtool.Must(ros.ValueOf[T](testtool.Must(s, err)[0]))
	}))
	if r.RunFor(0); !reflect.DeepEqual(p.Get(), later) || !reflect.DeepEqual(remote, later) {
		t.Errorf("set to %#v, it is %#v here and %#v for a peer", later, p.Get(), remote)
	}
	if n := testing.AllocsPerRun(10, func() { zero = p.Get() }); n != 0 {
		t.Errorf("reading a %T allocates %v times", zero, n)
	}
}

func TestEveryTypeOfParameter(t *testing.T) {
	roundTrip(t, "on", true, false)
	roundTrip(t, "0x10", 16, -3)
	roundTrip(t, "-9223372036854775808", int64(math.MinInt64), math.MaxInt64)
	roundTrip(t, "1e-3", 0.001, math.Inf(1))
	roundTrip(t, "'12'", "12", "größer")
	roundTrip(t, "[0, 255]", []byte{0, 255}, []byte{7})
	roundTrip(t, "[true, no]", []bool{true, false}, []bool{false})
	roundTrip(t, "[1, 2]", []int64{1, 2}, []int64{3})
	roundTrip(t, "[]", []float64(nil), []float64{0.5, 2})
	roundTrip(t, "[a, 'b c']", []string{"a", "b c"}, []string{""})
}

func TestStartUpErrorsNameTheFileAndLine(t *testing.T) {
	t.Chdir(t.TempDir())
	testtool.Check(os.WriteFile("robot.yaml", []byte("arm:\n  ros__parameters:\n    whole: 1\n    pid:\n      p: 7.5\n    mixed: [1, 2.0]\n    odd: 3.0\n    blank:\n"), 0o666))
	r := newRig(t)
	node := r.Node("arm", "--ros-args", "--params-file", "robot.yaml", "-p", "word:=fast")
	even := ros.Check(func(x float64) error {
		if math.Mod(x, 2) != 0 {
			return errors.New("it must be even")
		}
		return nil
	})
	for name, want := range map[string]string{
		"whole": `"whole": robot.yaml:3: `, "pid.p": "robot.yaml:5: ", "mixed": "item 2 is a double", "odd": "robot.yaml:7: ",
		"blank": "robot.yaml:8: ", "word": "-p word:=fast: ", "use_sim_time": "use_sim_time", "": "not empty",
	} {
		_, err := ros.Declare(node, name, 0.0, ros.Range(0, 5), even)
		r.refused(err, want)
	}
	_, err := ros.Declare(node, "whole", 0.0)
	if r.refused(err, "write 1.0"); !errors.Is(err, executor.ErrTypeMismatch) {
		t.Errorf("%v is no ErrTypeMismatch", err)
	}
	testtool.Equal(t, "after a failure the name is free", testtool.Must(ros.Declare(node, "whole", 0)).Get(), 1)
	for want, options := range map[string][]ros.ParameterOption{
		"required": {ros.Required()}, "its default": {ros.Range(1, 2)}, "is empty": {ros.Range(2, 1)}, "whole numbers": {ros.Range(0, 0.5)},
		"needs a Range": {ros.Step(1)}, "Check takes a double": {even},
	} {
		_, err := ros.Declare(node, "n", 0, options...)
		r.refused(err, want)
	}
	_, err = ros.Declare(node, "whole", 0)
	r.refused(err, "declared already")
}

func TestBadSetsAreRefusedByName(t *testing.T) {
	r := newRig(t)
	speed := testtool.Must(ros.Declare(r.node, "speed", 0.5, ros.Range(0.1, 2.05), ros.Step(0.1)))
	testtool.Must(ros.Declare(r.node, "ids", []int64{}, ros.Range(-4, 9), ros.Step(2)))
	testtool.Must(ros.Declare(r.node, "port", "a", ros.ReadOnly()))
	for want, s := range map[string]ros.Setting{
		"3.0 is not in the range": ros.NewSetting("speed", 3.0), "NaN": ros.NewSetting("speed", math.NaN()), "steps of 0.1": ros.NewSetting("speed", 0.25),
		"takes a double": ros.NewSetting("speed", "x"), "got no value": {Name: "speed"}, "3 is not": ros.NewSetting("ids", []int64{2, 3}),
		"read-only": ros.NewSetting("port", "b"), "not declared": ros.NewSetting("sped", 1.0), "is read-only": ros.NewSetting("use_sim_time", true),
	} {
		r.refused(r.set(ros.NewSetting("speed", 1.0), s), want, s.Name)
		r.refused(r.node.SetParameters(ros.NewSetting("speed", 1.0), s), want, s.Name)
	}
	r.RunFor(0)
	testtool.Equal(t, "speed after refused sets", speed.Get(), 0.5)
	for _, x := range []float64{0.1, 0.3, 0.7, 2.05} {
		testtool.Check(r.set(ros.NewSetting("speed", x), ros.NewSetting("ids", []int64{-4, 8, 9}), ros.NewSetting("port", "a"), ros.NewSetting("use_sim_time", false)))
	}
}

func TestAnAtomicSetIsCheckedAndSeenAsAWhole(t *testing.T) {
	r := newRig(t)
	low, high := testtool.Must(ros.Declare(r.node, "low", 1)), testtool.Must(ros.Declare(r.node, "high", 2))
	r.node.CheckParameters(func(p ros.Proposal) error {
		if low.Proposed(p) > high.Proposed(p) {
			return errors.New("low is above high")
		}
		return nil
	})
	var seen []int
	low.OnChange(func(_ executor.Job, v int) { seen = append(seen, v, high.Get()) })
	r.refused(r.set(ros.NewSetting("low", 5)), `"low"`, "low is above high")
	testtool.Check(r.set(ros.NewSetting("low", 5), ros.NewSetting("high", 6)))
	r.inCallback(func(executor.Job) {
		testtool.Check(low.Set(3))
		testtool.Check(low.Set(7))
		testtool.Equal(t, "low within the callback that set it", low.Get(), 5)
	})
	r.expect(seen, 5, 6, 3, 6)
	r.RunUntil(func() bool { return r.reported("low is above high") })
}

func TestLoadingAFileLetsAControlLoopIn(t *testing.T) {
	r := newRig(t)
	request := new(rcl.SetParameters_Request)
	for i := range 20 {
		name := fmt.Sprint("p", i)
		testtool.Must(ros.Declare(r.node, name, 0, ros.Range(0, 18))).OnChange(func(executor.Job, int) { r.Clock.Advance(ms) })
		request.Parameters = append(request.Parameters, rcl.Parameter(ros.NewSetting(name, i)))
	}
	loop := testtool.Must(r.Executor.NewTimer("control", 2*ms, func(executor.Job) {}, executor.Deadline(ms)))
	var results []rcl.SetParametersResult
	client := testtool.Must(ros.NewClient[*rcl.SetParameters_Request, *rcl.SetParameters_Response](r.peer, "node/set_parameters", ros.QoS{}))
	testtool.Check(client.Call(executor.Job{}, request, func(_ executor.Job, m *rcl.SetParameters_Response, _ error) { results = m.Results }))
	r.RunFor(30 * ms)
	if s := loop.Stats(); s.Runs < 15 || s.DeadlineMisses > 0 {
		t.Errorf("the loop has %+v", s)
	}
	if len(results) != 20 || slices.IndexFunc(results, func(r rcl.SetParametersResult) bool { return !r.Successful }) != 19 {
		t.Errorf("the results are %v", results)
	}
}

func TestListDescribeAndTypes(t *testing.T) {
	r := newRig(t)
	for _, name := range []string{"a", "a.b", "a.c.d", "ab.c"} {
		testtool.Must(ros.Declare(r.node, name, 1.0, ros.Range(0, 2), ros.Description("of "+name), ros.ReadOnly()))
	}
	for _, from := range []*ros.Node{r.peer, r.node, r.Node("sibling")} {
		for want, request := range map[string]*rcl.ListParameters_Request{
			"{[a a.b a.c.d ab.c use_sim_time] [a a.c ab]}": {}, "{[a use_sim_time] []}": {Depth: 1},
			"{[a a.b a.c.d] [a a.c]}": {Prefixes: []string{"a"}}, "{[a a.b] [a]}": {Prefixes: []string{"a"}, Depth: 1},
		} {
			testtool.Equal(t, "the list", fmt.Sprint(ask[*rcl.ListParameters_Response](r, from, "node/list_parameters", request).Result), want)
		}
	}
	names := []string{"a.b", "none"}
	described := ask[*rcl.DescribeParameters_Response](r, r.peer, "node/describe_parameters", &rcl.DescribeParameters_Request{Names: names})
	testtool.Equal(t, "descriptors", fmt.Sprint(described.Descriptors), "[{a.b 3 of a.b  true false [{0 2 0}] []} {none 0   false false [] []}]")
	types := ask[*rcl.GetParameterTypes_Response](r, r.peer, "node/get_parameter_types", &rcl.GetParameterTypes_Request{Names: names})
	testtool.Equal(t, "types", fmt.Sprintf("%d", types.Types), "[3 0]")
}

func TestParameterEvents(t *testing.T) {
	r := newRig(t)
	var heard [2][]string
	for i, node := range []*ros.Node{r.peer, r.node} {
		testtool.Must(ros.Subscribe(node, "", "/parameter_events", ros.QoS{}, func(_ executor.Job, e *rcl.ParameterEvent) {
			kind, all := "new", e.NewParameters
			if len(all) == 0 {
				kind, all = "changed", e.ChangedParameters
			}
			heard[i] = append(heard[i], fmt.Sprint(e.Node, " ", e.Stamp.Nanosec, " ", kind, " ", ros.Setting(all[0])))
		}))
	}
	r.inCallback(func(executor.Job) { testtool.Must(ros.Declare(r.node, "gain", 1.0, ros.Range(0, 5))) })
	r.RunFor(ms)
	r.refused(r.set(ros.NewSetting("gain", 9.0)), "range")
	testtool.Check(r.set(ros.NewSetting("gain", 2.0)))
	for _, got := range heard {
		testtool.Equal(t, "events", strings.Join(got, "; "), "/node 0 new gain:=1.0; /node 1000000 changed gain:=2.0")
	}
}

func TestWaitingChangesAreBoundedAndAllEnd(t *testing.T) {
	r := newRig(t)
	p := testtool.Must(ros.Declare(r.node, "p", 0))
	for round := range 2 {
		for i := range 64 {
			testtool.Check(p.Set(i + 1))
		}
		if err := p.Set(99); !errors.Is(err, executor.ErrBusy) {
			t.Errorf("the 65th change gives %v", err)
		}
		if round == 0 {
			r.RunFor(0)
			testtool.Equal(t, "p", p.Get(), 64)
		}
	}
	r.Executor.Close()
	if err := p.Set(1); !errors.Is(err, executor.ErrClosed) {
		t.Errorf("a set after the run gives %v", err)
	}
	testtool.Check(r.node.Close())
	testtool.Equal(t, "the changes reported as lost", len(r.Errors()), 64)
}

func TestAChangeThatOutlastsItsNodeIsCounted(t *testing.T) {
	r := newRig(t)
	p := testtool.Must(ros.Declare(r.node, "p", 0))
	testtool.Check(errors.Join(p.Set(1), r.node.Close()))
	r.RunFor(0)
	testtool.Equal(t, "p", p.Get(), 0)
	testtool.Equal(t, "discarded", r.node.DiscardCounter("/node:parameters", "closed").Load(), 1)
}

func TestAPanickingCheckRefusesOneSet(t *testing.T) {
	r := newRigOn(t, executor.Options{SurvivePanics: true, OnFault: func(executor.Fault) {}})
	p := testtool.Must(ros.Declare(r.node, "p", 1, ros.Check(func(n int) error { _ = 1 / n; return nil })))
	r.refused(r.set(ros.NewSetting("p", 0)), "panicked")
	testtool.Check(r.set(ros.NewSetting("p", 2)))
	testtool.Equal(t, "p", p.Get(), 2)
}

func TestParameterTiming(t *testing.T) {
	r := newRig(t)
	p := testtool.Must(ros.Declare(r.with(ros.Options{ParameterTiming: []executor.Option{executor.Deadline(3 * ms)}}), "p", 1))
	var got executor.Job
	p.OnChange(func(job executor.Job, _ int) { got = job })
	testtool.Check(p.Set(2))
	if r.RunFor(0); got.Deadline != 3*ms || got.Root.Name() != "/special:parameters" {
		t.Errorf("the job is %+v", got)
	}
}

func TestAListWhoseTextHasNoTypeTakesTheParameters(t *testing.T) {
	r := newRig(t)
	names, bytes := testtool.Must(ros.Declare(r.node, "names", []string{"a"})), testtool.Must(ros.Declare(r.node, "bytes", []byte{9}))
	testtool.Must(ros.Declare(r.node, "fixed", []float64{}, ros.ReadOnly()))
	testtool.Must(ros.Declare(r.node, "one", "a"))
	testtool.Check(r.set(ros.NewSetting("names", []bool{}), ros.NewSetting("bytes", []int64{1, 255}), ros.NewSetting("fixed", []bool{})))
	testtool.Equal(t, "values", fmt.Sprintf("%q %d", names.Get(), bytes.Get()), "[] [1 255]")
	r.refused(r.set(ros.NewSetting("names", []bool{true})), "names")
	r.refused(r.set(ros.NewSetting("bytes", []int64{256})), "bytes")
	r.refused(r.set(ros.NewSetting("one", []bool{})), "one")
}

func TestParametersCanBeLookedUpListedAndLetGo(t *testing.T) {
	r := newRig(t)
	node := r.Node("other", "--ros-args", "-p", "plugins.b.gain:=2", "-p", "plugins.a:=1", "-p", "plugins_off:=true", "-p", "stranger:plugins.c:=1")
	testtool.Equal(t, "given", fmt.Sprint(node.GivenParameters("plugins"), len(node.GivenParameters(""))), "[plugins.a plugins.b.gain] 3")
	failure := func(_ *ros.Parameter[string], err error) error { return err }
	r.refused(failure(ros.LookupParameter[string](node, "plugins.a")), "not declared")
	testtool.Must(ros.Declare(node, "plugins.a", 0))
	r.refused(failure(ros.LookupParameter[string](node, "plugins.a")), "an integer")

	p, calls := testtool.Must(ros.LookupParameter[int](node, "plugins.a")), 0
	deafen := p.AddOnChange(func(executor.Job, int) { calls++ })
	uncheck := node.AddParameterCheck(func(ros.Proposal) error { calls += 10; return nil })
	for value := range 2 {
		testtool.Check(p.Set(value + 5))
		r.RunFor(0)
		deafen()
		uncheck()
	}
	testtool.Equal(t, "the value and the calls", fmt.Sprint(p.Get(), calls), "6 11")
}

func TestOnlyALaterRoundMayDeclareAgain(t *testing.T) {
	r := newRig(t)
	failure := func(_ *ros.Parameter[int], err error) error { return err }
	testtool.Must(ros.Declare(r.node, "early", 5))
	r.node.BeginDeclarations()
	testtool.Must(ros.Declare(r.node, "n", 5))
	testtool.Must(ros.Declare(r.node, "text", ""))
	r.node.BeginDeclarations()
	r.refused(failure(ros.Declare(r.node, "text", 1)), "it takes an integer")
	r.refused(failure(ros.Declare(r.node, "n", 1, ros.Range(0, 4))), "5 is not in the range")
	r.refused(failure(ros.Declare(r.node, "early", 1)), "declared already")
	testtool.Equal(t, "the value", testtool.Must(ros.Declare(r.node, "n", 1)).Get(), 5)
	r.refused(failure(ros.Declare(r.node, "n", 1)), "declared already")
}
