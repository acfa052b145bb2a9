package msgs_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"
	"testing"

	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs"
	"github.com/takt-rt/takt/ros/msgs/builtin_interfaces"
	"github.com/takt-rt/takt/ros/msgs/std_srvs"
	"github.com/takt-rt/takt/ros/msgs/tf2_msgs"
	"github.com/takt-rt/takt/ros/msgs/unique_identifier_msgs"
)

func feedbackType[G msgs.Goal[G, R, F], R msgs.Part[R], F msgs.Part[F]]() string {
	return new(msgs.FeedbackMessage[F]).ROSType().Name
}

func ExampleGoal() {
	fmt.Println(feedbackType[*tf2_msgs.LookupTransform_Goal]())
	// Output: tf2_msgs/action/LookupTransform_FeedbackMessage
}

func must(d msgs.Description, ok bool) msgs.Description {
	if !ok {
		panic("no description")
	}
	return d
}

// The expected values are those of Jazzy's rosidl_generator_type_description.
func TestDerivedTypesMatchROS(t *testing.T) {
	const action = "test_interface_files/action/Fibonacci"
	for _, c := range []struct {
		got        cdr.Type
		name, hash string
	}{
		{(*tif.Fibonacci_SendGoal_Request)(nil).ROSType(), action + "_SendGoal_Request",
			"f304ea387aa6e3e403cecec1d342e052bc2664f9ecd2817f65739859b44ca85d"},
		{(*tif.Fibonacci_SendGoal_Response)(nil).ROSType(), action + "_SendGoal_Response",
			"426c79b0d4de93c97d15a8925b7e66dab7e4d7d4ee4190e44af9859bddee6080"},
		{(*tif.Fibonacci_GetResult_Request)(nil).ROSType(), action + "_GetResult_Request",
			"5f390f36328e0db1da7cad77cd77549f5a14711fca7f93592576a703dfda4f99"},
		{(*tif.Fibonacci_GetResult_Response)(nil).ROSType(), action + "_GetResult_Response",
			"49b436c6e916558bbd814222ec52c7b2673bdcb27b9309232245627813026661"},
		{(*tif.Fibonacci_FeedbackMessage)(nil).ROSType(), action + "_FeedbackMessage",
			"252060896e948dee7c38df1e1e117ee65dd40d1794b0ba4c216a434f46cf95c4"},
		{must(msgs.DescribeService(&tif.Fibonacci_SendGoal_Request{}, &tif.Fibonacci_SendGoal_Response{})).Type, action + "_SendGoal",
			"bc2ebf3d49bc42a1bfb397c4bd48a6d1f72e3859f46e9b7b0dc73c15936535dd"},
		{must(msgs.DescribeService(&tif.Arrays_Request{}, &tif.Arrays_Response{})).Type, "test_interface_files/srv/Arrays",
			"007d015817e0f784660109b495bf564cbefaff5a3a6bdb417b11711da691cc90"},
	} {
		if want := (cdr.Type{Name: c.name, Hash: "RIHS01_" + c.hash}); c.got != want {
			t.Errorf("got %v, want %v", c.got, want)
		}
	}
}

func TestDescribeService(t *testing.T) {
	d := must(msgs.DescribeService((*std_srvs.SetBool_Request)(nil), (*std_srvs.SetBool_Response)(nil)))
	var got []string
	for i, source := range d.TypeSources {
		got = append(got, fmt.Sprintf("%s %s %q", source.TypeName, source.Encoding, source.RawFileContents[:min(len(source.RawFileContents), 18)]))
		if i > 0 && d.TypeDescription.ReferencedTypeDescriptions[i-1].TypeName != source.TypeName {
			t.Errorf("source %d is not in the order of the descriptions", i)
		}
	}
	want := []string{
		`std_srvs/srv/SetBool srv "bool data\n---\nbool"`,
		`builtin_interfaces/msg/Time msg "int32 sec\nuint32 n"`,
		`service_msgs/msg/ServiceEventInfo msg "uint8 REQUEST_SENT"`,
		`std_srvs/srv/SetBool_Event implicit ""`,
		`std_srvs/srv/SetBool_Request implicit ""`,
		`std_srvs/srv/SetBool_Response implicit ""`,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

// The expected defaults are those of Jazzy's rosidl_generator_type_description.
func TestDescribeFields(t *testing.T) {
	got := map[string]string{}
	for _, f := range must(msgs.Describe((*tif.BoundedSequences)(nil))).TypeDescription.TypeDescription.Fields {
		got[f.Name] = fmt.Sprintf("%v %s", f.Type, f.DefaultValue)
	}
	for name, want := range map[string]string{
		"basic_types_values":     "{97 3 0 test_interface_files/msg/BasicTypes} ",
		"bool_values_default":    "{111 3 0 } (False, True, False)",
		"float32_values_default": "{106 3 0 } (1.125, 0.0, -1.125)",
		"string_values_default":  "{113 3 0 } ('', 'max value', 'min value')",
	} {
		if got[name] != want {
			t.Errorf("%s: got %q, want %q", name, got[name], want)
		}
	}
	undefined := struct{ cdr.Message }{&tif.Empty{}}
	_, message := msgs.Describe(undefined)
	if _, service := msgs.DescribeService(&tif.Empty_Request{}, undefined); message || service {
		t.Error("a type with no definition is described")
	}
}

func checkWrapper[M msgs.Part[M]](t *testing.T, m, zero M, wire string) {
	t.Helper()
	want, _ := hex.DecodeString(strings.ReplaceAll("00010000"+wire, " ", ""))
	kept := m.Clone()
	cdr.Poison(m)
	data, err := cdr.Append(nil, kept)
	if err != nil || !bytes.Equal(data[4:], want[4:]) {
		t.Errorf("%T encodes as %x, %v; want %x", m, data, err, want)
	}
	if _, err := cdr.Append(nil, zero.Clone()); err != nil {
		t.Errorf("a zero %T: %v", m, err)
	}
	var d cdr.Decoder
	allocs := testing.AllocsPerRun(1, func() { err, _ = d.Borrow(want, zero), zero.ROSType() })
	if err != nil || allocs != 0 || !reflect.DeepEqual(zero, kept) {
		t.Errorf("%T decodes as %+v, %v, in %v allocations", m, zero, err, allocs)
	}
}

func TestWrappersOnTheWire(t *testing.T) {
	id, wire := unique_identifier_msgs.UUID{Uuid: [16]byte{0: 0xAA, 15: 0xBB}}, "aa"+strings.Repeat("00", 14)+"bb"
	checkWrapper(t, &tif.Fibonacci_SendGoal_Request{GoalId: id, Goal: &tif.Fibonacci_Goal{Order: 5}},
		new(tif.Fibonacci_SendGoal_Request), wire+"05000000")
	checkWrapper(t, &tif.Fibonacci_SendGoal_Response{Accepted: true, Stamp: builtin_interfaces.Time{Sec: 2, Nanosec: 3}},
		new(tif.Fibonacci_SendGoal_Response), "01000000 02000000 03000000")
	checkWrapper(t, &tif.Fibonacci_GetResult_Request{GoalId: id}, new(tif.Fibonacci_GetResult_Request), wire)
	checkWrapper(t, &tif.Fibonacci_GetResult_Response{Status: 4, Result: &tif.Fibonacci_Result{Sequence: []int32{8}}},
		new(tif.Fibonacci_GetResult_Response), "04000000 01000000 08000000")
	checkWrapper(t, &tif.Fibonacci_FeedbackMessage{GoalId: id, Feedback: &tif.Fibonacci_Feedback{Sequence: []int32{9}}},
		new(tif.Fibonacci_FeedbackMessage), wire+"01000000 09000000")
}
