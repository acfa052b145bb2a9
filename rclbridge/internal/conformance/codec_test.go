package conformance

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
	"github.com/takt-rt/takt/rclbridge/internal/adopt"
	action "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/action"
	examples "github.com/takt-rt/takt/rclbridge/internal/msgs/example_interfaces/msg"
	interfaces "github.com/takt-rt/takt/rclbridge/internal/msgs/rcl_interfaces/msg"
	std_msgs "github.com/takt-rt/takt/rclbridge/internal/msgs/std_msgs/msg"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
)

// fill gives every field a random value, and each sequence up to longest elements.
func fill(v reflect.Value, random *rand.Rand, longest int) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), random, longest)
		}
	case reflect.Slice, reflect.Array:
		if n := random.IntN(longest + 1); v.Kind() == reflect.Slice && n > 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			fill(v.Index(i), random, longest)
		}
	case reflect.String:
		v.SetString(strings.Repeat("größe", random.IntN(3)))
	case reflect.Bool:
		v.SetBool(random.IntN(2) == 1)
	case reflect.Float32, reflect.Float64:
		v.SetFloat(random.NormFloat64())
	case reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		v.SetInt(int64(random.Uint64()))
	default:
		v.SetUint(random.Uint64())
	}
}

// agrees has the rmw read what takt writes, and takt read what the rmw writes.
func agrees[M rclbridge.Message](t *testing.T, name string, longest int) {
	a, random := testtool.Must(adopt.Adapter[M]()), rand.New(rand.NewPCG(1, 2))
	testtool.Equal(t, "the name", a.View(a.New()).ROSType().Name, name)
	reused, decoder := a.New(), new(cdr.Decoder)
	for range 30 {
		want, got := a.New(), a.New()
		fill(reflect.ValueOf(want).Elem(), random, longest)
		ours := testtool.Must(cdr.Append(nil, a.View(want)))
		if read := testtool.Must(rclgo.Deserialize(ours, want.GetTypeSupport())); !reflect.DeepEqual(read, want) {
			t.Fatalf("the rmw read %+v, want %+v", read, want)
		}
		theirs := testtool.Must(rclgo.Serialize(want))
		if testtool.Check(cdr.Unmarshal(theirs, a.View(got))); !reflect.DeepEqual(got, want) {
			t.Fatalf("takt read %+v, want %+v", got, want)
		}
		testtool.Check(decoder.Borrow(theirs, a.View(reused)))
		if again := testtool.Must(cdr.Append(nil, a.View(reused))); !slices.Equal(again, ours) {
			t.Fatalf("takt borrowed %+v, want %+v", reused, want)
		}
		if err := cdr.Unmarshal(ours[:random.IntN(len(ours)-3)], a.View(got)); !errors.Is(err, cdr.ErrTruncated) {
			t.Fatalf("a part of %+v gave %v", want, err)
		}
	}
}

func TestEncodingAgreesWithTheMiddleware(t *testing.T) {
	agrees[*std_msgs.Empty](t, "std_msgs/msg/Empty", 0)
	agrees[*std_msgs.Char](t, "std_msgs/msg/Char", 0)
	agrees[*std_msgs.ColorRGBA](t, "std_msgs/msg/ColorRGBA", 0)
	agrees[*std_msgs.Int8MultiArray](t, "std_msgs/msg/Int8MultiArray", 5)
	agrees[*std_msgs.Int16MultiArray](t, "std_msgs/msg/Int16MultiArray", 5)
	agrees[*std_msgs.UInt16MultiArray](t, "std_msgs/msg/UInt16MultiArray", 5)
	agrees[*examples.WString](t, "example_interfaces/msg/WString", 0)
	agrees[*interfaces.ParameterEvent](t, "rcl_interfaces/msg/ParameterEvent", 3)
	agrees[*interfaces.ParameterDescriptor](t, "rcl_interfaces/msg/ParameterDescriptor", 1)
	agrees[*action.Fibonacci_FeedbackMessage](t, "example_interfaces/action/Fibonacci_FeedbackMessage", 5)
}

func TestBoundsOfTheInstalledTypeHold(t *testing.T) {
	a := testtool.Must(adopt.Adapter[*interfaces.ParameterDescriptor]())
	_, err := cdr.Append(nil, a.View(&interfaces.ParameterDescriptor{IntegerRange: make([]interfaces.IntegerRange, 2)}))
	if !errors.Is(err, cdr.ErrBound) || !strings.Contains(err.Error(), "integer_range") {
		t.Errorf("two ranges gave %v", err)
	}
}

type frame = std_msgs.UInt8MultiArray

func newFrame(label string, data ...byte) *frame {
	return &frame{Layout: std_msgs.MultiArrayLayout{Dim: []std_msgs.MultiArrayDimension{{Label: label}}}, Data: data}
}

func TestReuseAllocatesNothing(t *testing.T) {
	a, sent := testtool.Must(adopt.Adapter[*frame]()), newFrame("camera", 1, 2, 3)
	var (
		encoder        cdr.Encoder
		decoder        cdr.Decoder
		recycler       cdr.Recycler
		data           []byte
		loan, borrowed = a.New(), a.New()
	)
	round := func() {
		loan.Layout.Dim, loan.Data = append(loan.Layout.Dim, sent.Layout.Dim...), append(loan.Data, sent.Data...)
		data = testtool.Must(encoder.Append(data[:0], a.View(loan)))
		recycler.Reset(a.View(loan))
		testtool.Check(decoder.Borrow(data, a.View(borrowed)))
	}
	round()
	calls := runtime.NumCgoCall()
	testtool.Equal(t, "allocations", testing.AllocsPerRun(1000, round), 0)
	if n := runtime.NumCgoCall() - calls; n >= 1000 { // the rest of the process may make a few
		t.Errorf("%d calls of C", n)
	}
	if !reflect.DeepEqual(borrowed, sent) {
		t.Errorf("got %+v", borrowed)
	}
}

func TestLoansAndBorrowedMessages(t *testing.T) {
	from := newRig(t)
	to := newRigIn(t, from.space)
	var kept, clones testtool.Log[*frame]
	testtool.Must(rclbridge.Subscribe(to.node, "", "t", lossless, func(_ executor.Job, m *frame) {
		kept.Add(m)
		clones.Add(m.Clone())
	}, ros.Borrow()))
	wait := to.run()
	pub := testtool.Must(rclbridge.NewPublisher[*frame](from.node, "t", lossless))
	from.await("the match", func() bool { return pub.Matched() == 1 })

	want := []*frame{newFrame("first", 1, 2, 3), newFrame("second", 4)}
	for _, m := range want {
		loan := pub.Loan()
		if len(loan.Data)+len(loan.Layout.Dim) > 0 {
			t.Errorf("the loan holds %+v", loan)
		}
		loan.Layout.Dim, loan.Data = append(loan.Layout.Dim, m.Layout.Dim...), append(loan.Data, m.Data...)
		testtool.Check(pub.Post(loan))
	}
	got := clones.Await(t, 2)
	to.ex.Close()
	testtool.Check(wait())
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the clones are %+v and %+v", got[0], got[1])
	}
	if m := kept.Items()[1]; m.Data[0] == 4 || !strings.Contains(m.Layout.Dim[0].Label, "POISONED") {
		t.Errorf("a message that was kept looks sound: %+v", m)
	}
}

// A released program could send any size.
func TestNoLimitOnSizeByDefault(t *testing.T) {
	r := newRig(t)
	testtool.Check(testtool.Must(rclbridge.NewPublisher[*frame](r.node, "t", rclbridge.QoS{})).Post(newFrame("", make([]byte, 65<<20)...)))
	testtool.Check(r.node.Close())
	testtool.Equal(t, "sent", r.only().Sent, 1)
}
