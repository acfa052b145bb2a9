package ros_test

import (
	"context"

	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"

	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/nav_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

type (
	image  = sensor_msgs.Image
	joints = sensor_msgs.JointState
)

func TestReceiveCallbackAndPublishDoNotAllocate(t *testing.T) {
	r := newRig(t)
	in := testtool.Must(ros.NewPublisher[*joints](r.peer, "in", ros.QoS{}))
	out := testtool.Must(ros.NewPublisher[*joints](r.node, "out", ros.QoS{}))
	testtool.Must(ros.Subscribe(r.node, "", "in", ros.QoS{}, func(job executor.Job, m *joints) {
		reply := out.Loan()
		reply.Header.FrameId, reply.Name = m.Header.FrameId, m.Name
		for _, p := range m.Position {
			reply.Position = append(reply.Position, -p)
		}
		testtool.Check(out.Publish(job, reply))
	}, ros.Borrow()))
	sent := &joints{Header: std_msgs.Header{FrameId: "arm"}, Name: []string{"elbow", "wrist"}, Position: []float64{1, 2}}
	heard := 0
	for _, node := range []*ros.Node{r.node, r.node, r.peer} {
		testtool.Must(ros.Subscribe(node, "", "out", ros.QoS{}, func(_ executor.Job, m *joints) {
			if m.Header.FrameId == "arm" && slices.Equal(m.Name, sent.Name) && slices.Equal(m.Position, []float64{-1, -2}) {
				heard++
			}
		}, ros.Borrow()))
	}
	round := func() {
		testtool.Check(in.Post(sent))
		testtool.Check(r.Executor.RunFor(0))
	}
	for range 3 {
		round()
	}
	testtool.Equal(t, "allocations", testing.AllocsPerRun(200, round), 0)
	testtool.Equal(t, "right messages", heard, 3*204)
}

func TestKeepingABorrowedMessageShows(t *testing.T) {
	for _, from := range []string{"a peer", "a local publisher", "a local loan"} {
		r := newRig(t)
		node := r.node
		if from == "a peer" {
			node = r.peer
		}
		pub := testtool.Must(ros.NewPublisher[*image](node, "image", ros.QoS{}))
		var kept, clone, others *image
		var frame string
		var pixels []byte
		testtool.Must(ros.Subscribe(r.node, "", "image", ros.QoS{}, func(_ executor.Job, m *image) {
			kept, frame, pixels, clone = m, m.Header.FrameId, m.Data, m.Clone()
		}, ros.Borrow(), executor.Rank(1), executor.Deadline(ms)))
		testtool.Must(ros.Subscribe(r.node, "", "image", ros.QoS{}, func(_ executor.Job, m *image) { others = m }))
		sent := new(image)
		if from == "a local loan" {
			sent = pub.Loan()
		}
		sent.Header.FrameId, sent.Width, sent.Data = "camera", 3, []byte{1, 2, 3}
		r.inCallback(func(job executor.Job) { testtool.Check(pub.Publish(job, sent)) })

		if kept.Width == 3 || frame != "camera" || bytes.Equal(pixels, []byte{1, 2, 3}) {
			t.Errorf("from %s, what was kept still looks right, or its string is spoilt: %d, %q, %v", from, kept.Width, frame, pixels)
		}
		for _, m := range []*image{clone, others} {
			if m.Width != 3 || m.Header.FrameId != "camera" || !bytes.Equal(m.Data, []byte{1, 2, 3}) {
				t.Errorf("from %s, a clone or another subscription has %+v", from, m)
			}
		}
	}
}

func TestWhatABorrowerPublishesOutlivesItsCallback(t *testing.T) {
	r := newRig(t)
	latched := ros.QoS{TransientLocal: true}
	out := testtool.Must(ros.NewPublisher[*std_msgs.Header](r.node, "header", latched))
	testtool.Must(ros.Subscribe(r.node, "", "image", ros.QoS{}, func(job executor.Job, m *image) {
		testtool.Check(out.Publish(job, &m.Header))
	}, ros.Borrow()))
	var kept []*std_msgs.Header
	keep := func(_ executor.Job, m *std_msgs.Header) { kept = append(kept, m) }
	testtool.Must(ros.Subscribe(r.node, "", "header", latched, keep))
	pub := testtool.Must(ros.NewPublisher[*image](r.peer, "image", ros.QoS{}))
	for _, frame := range []string{"left", "right"} {
		testtool.Check(pub.Post(&image{Header: std_msgs.Header{FrameId: frame}}))
	}
	r.RunFor(0)
	testtool.Must(ros.Subscribe(r.node, "", "header", latched, keep))
	r.RunFor(0)
	var frames []string
	for _, m := range kept {
		frames = append(frames, m.FrameId)
	}
	if want := []string{"left", "right", "left", "right"}; !slices.Equal(frames, want) {
		t.Errorf("got %q, want %q", frames, want)
	}
}

func TestALoanIsEmptyAndNeverWritesToAnAssignedSlice(t *testing.T) {
	r := newRig(t)
	pub := testtool.Must(ros.NewPublisher[*joints](r.node, "joints", ros.QoS{}))
	table := []float64{math.Pi, math.E}
	first := pub.Loan()
	first.Header.FrameId, first.Position = "arm", table
	testtool.Check(pub.Post(first))
	second := pub.Loan()
	if second != first || second.Header.FrameId != "" || len(second.Position) != 0 {
		t.Errorf("the second loan is %+v", second)
	}
	second.Position = append(second.Position, 7)
	testtool.Equal(t, "the table", table[0], math.Pi)

	third := pub.Loan() // the second was not published, and is its holder's for good
	testtool.Check(errors.Join(pub.Post(second), pub.Post(third)))
	if third == second || second.Position[0] != 7 {
		t.Errorf("a loan that was given up is %+v", second)
	}
}

func TestBorrowAppliesOnlyToSubscriptions(t *testing.T) {
	r := newRig(t)
	if _, err := r.Executor.NewTimer("tick", ms, func(executor.Job) {}, ros.Borrow()); !errors.Is(err, executor.ErrInvalid) {
		t.Errorf("a timer: %v", err)
	}
}

func TestABorrowerMayPublishOnAnotherExecutor(t *testing.T) {
	r, other := newRig(t), newRig(t)
	out, l := publisher(other.node, ros.QoS{}), listen(other.node, ros.QoS{})
	testtool.Must(ros.Subscribe(r.node, "", "t", ros.QoS{}, func(job executor.Job, m *std_msgs.Int32) {
		testtool.Check(out.Publish(job, m))
	}, ros.Borrow()))
	testtool.Check(publisher(r.peer, ros.QoS{}).Post(number(5)))
	r.RunFor(0)
	other.RunFor(0)
	r.expect(l.got, 5)
}

func TestABorrowedStringMayBeKept(t *testing.T) {
	r, counts := newRig(t), map[string]int{}
	testtool.Must(ros.Subscribe(r.node, "", "image", ros.QoS{}, func(_ executor.Job, m *image) { counts[m.Header.FrameId]++ }, ros.Borrow()))
	pub := testtool.Must(ros.NewPublisher[*image](r.peer, "image", ros.QoS{}))
	for i := range 10 {
		testtool.Check(pub.Post(&image{Header: std_msgs.Header{FrameId: []string{"left", "right"}[i%2]}}))
		r.RunFor(0)
	}
	testtool.Equal(t, "counts", fmt.Sprint(counts), "map[left:5 right:5]")
}

func TestABorrowerMayChangeWhatItHasPublishedInAProgramAsInATest(t *testing.T) {
	for _, spoiling := range []bool{false, true} {
		ros.Spoil(t, spoiling)
		r := newRig(t)
		out, heard := testtool.Must(ros.NewPublisher[*std_msgs.Int32](r.node, "out", ros.QoS{})), []int(nil)
		testtool.Must(ros.Subscribe(r.node, "", "out", ros.QoS{}, func(_ executor.Job, m *std_msgs.Int32) { heard = append(heard, int(m.Data)) }))
		testtool.Must(ros.Subscribe(r.node, "", "t", ros.QoS{}, func(job executor.Job, m *std_msgs.Int32) {
			reply := number(int(m.Data))
			testtool.Check(out.Publish(job, reply))
			reply.Data = -reply.Data
			testtool.Check(out.Publish(job, reply))
		}, ros.Borrow()))
		for i, from := range []*ros.Node{r.node, r.peer} {
			testtool.Check(publisher(from, ros.QoS{}).Post(number(i + 1)))
			r.RunFor(0)
		}
		r.expect(heard, 1, -1, 2, -2)
	}
}

func TestALoanMayBePublishedTwiceAndByAnother(t *testing.T) {
	r := newRig(t)
	own, other := publisher(r.node, ros.QoS{}), publisher(r.node, ros.QoS{})
	near, far := listen(r.node, ros.QoS{}), listen(r.peer, ros.QoS{})
	m := own.Loan()
	for i, pub := range []*ros.Publisher[*std_msgs.Int32]{other, own, own, other} {
		m.Data += int32(i + 1)
		testtool.Check(pub.Post(m))
	}
	testtool.Equal(t, "the next loan", *own.Loan(), std_msgs.Int32{})
	r.RunFor(0)
	r.expect(near.got, 1, 3, 6, 10)
	r.expect(far.got, 1, 3, 6, 10)
}

func TestAPartOfALoanIsCopiedToo(t *testing.T) {
	r := newRig(t)
	whole := testtool.Must(ros.NewPublisher[*geometry_msgs.TwistStamped](r.node, "whole", ros.QoS{}))
	part := testtool.Must(ros.NewPublisher[*geometry_msgs.Twist](r.node, "part", ros.QoS{}))
	var heard []int
	testtool.Must(ros.Subscribe(r.node, "", "part", ros.QoS{}, func(_ executor.Job, m *geometry_msgs.Twist) { heard = append(heard, int(m.Linear.X)) }))
	for i := range 3 {
		m := whole.Loan()
		m.Twist.Linear.X = float64(i + 1)
		testtool.Check(errors.Join(whole.Post(m), part.Post(&m.Twist)))
	}
	r.RunFor(0)
	r.expect(heard, 1, 2, 3)
}

func TestALoanIsCopiedAsARequestAndAsAResponse(t *testing.T) {
	type (
		request  = std_srvs.SetBool_Request
		response = std_srvs.SetBool_Response
	)
	r := newRig(t)
	question := testtool.Must(ros.NewPublisher[*request](r.node, "questions", ros.QoS{})).Loan()
	answer := testtool.Must(ros.NewPublisher[*response](r.node, "answers", ros.QoS{})).Loan()
	testtool.Must(ros.NewService(r.node, "s", ros.QoS{}, func(_ executor.Job, q *request) (*response, error) {
		answer.Success = q.Data
		return answer, nil
	}))
	var got *response
	question.Data = true
	testtool.Check(testtool.Must(ros.NewClient[*request, *response](r.node, "s", ros.QoS{})).Call(executor.Job{}, question,
		func(_ executor.Job, a *response, _ error) { got = a }))
	question.Data = false
	r.RunFor(0)
	answer.Success = false
	testtool.Equal(t, "the response", *got, response{Success: true})
}

func TestAResponseMayPointIntoABorrowedMessage(t *testing.T) {
	type (
		request  = nav_msgs.GetMap_Request
		response = nav_msgs.GetMap_Response
	)
	r := newRig(t)
	var waiting executor.Responder[*response]
	testtool.Must(ros.NewDeferredService(r.node, "map", ros.QoS{}, func(_ executor.Job, _ *request, to executor.Responder[*response]) { waiting = to }))
	testtool.Must(ros.Subscribe(r.node, "", "grid", ros.QoS{}, func(job executor.Job, m *nav_msgs.OccupancyGrid) {
		testtool.Check(waiting.Send(job, &response{Map: *m}))
	}, ros.Borrow()))
	var got []int8
	testtool.Check(testtool.Must(ros.NewClient[*request, *response](r.node, "map", ros.QoS{})).Call(executor.Job{}, new(request),
		func(_ executor.Job, m *response, _ error) { got = m.Map.Data }))
	r.RunFor(0)
	testtool.Check(testtool.Must(ros.NewPublisher[*nav_msgs.OccupancyGrid](r.peer, "grid", ros.QoS{})).Post(&nav_msgs.OccupancyGrid{Data: []int8{1, 2}}))
	r.RunFor(0)
	testtool.Equal(t, "the map", fmt.Sprint(got), "[1 2]")
}

func TestABorrowedMessageOutlastsAYieldAndIsCopiedForAnOffload(t *testing.T) {
	r := newRig(t)
	var solved, after []int
	solver := testtool.Must(executor.NewOffload(r.Executor, "solver", func(_ context.Context, m *std_msgs.Int32) (int, error) { return int(m.Data), nil }))
	shared, out := number(7), testtool.Must(ros.NewPublisher[*std_msgs.Int32](r.node, "out", ros.QoS{}))
	testtool.Must(ros.Subscribe(r.node, "", "out", ros.QoS{}, func(_ executor.Job, m *std_msgs.Int32) {
		testtool.Equal(t, "what a job within the yield publishes is shared", m, shared)
	}))
	testtool.Must(r.Executor.NewTimer("loop", 10*ms, func(job executor.Job) { testtool.Check(out.Publish(job, shared)) }, executor.Phase(ms)))
	testtool.Must(ros.Subscribe(r.node, "", "t", ros.QoS{}, func(job executor.Job, m *std_msgs.Int32) {
		r.Clock.Advance(ms)
		job.Yield()
		after = append(after, int(m.Data))
		testtool.Check(solver.Start(job, m, func(_ executor.Job, n int, _ error) { solved = append(solved, n) }))
	}, ros.Borrow()))
	pub := publisher(r.peer, ros.QoS{})
	testtool.Check(errors.Join(pub.Post(number(1)), pub.Post(number(2))))
	r.RunFor(5 * ms)
	r.expect(after, 1, 2)
	r.expect(solved, 1, 2)
}
