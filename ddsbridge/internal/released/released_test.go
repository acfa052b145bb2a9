package released

import (
	"reflect"
	"testing"

	"github.com/takt-rt/takt/ddsbridge/internal/released/old_msgs"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
)

func sample() *old_msgs.Store_Request {
	m := old_msgs.NewStore_Request()
	s := &m.Sample
	s.Header.FrameId, s.Wide, s.Data, s.Values, s.Tags = "base", "ö🤖", []byte{1, 2}, []float64{3}, []string{"a", "b"}
	s.Joints = []sensor_msgs.JointState{{Name: []string{"knee"}, Position: []float64{4}}}
	s.Image = sensor_msgs.Image{Encoding: "mono8", Data: []byte{5, 6, 7}}
	return m
}

func encode(t *testing.T, m cdr.Message) []byte {
	t.Helper()
	data, err := cdr.Append(nil, m)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRoundTrip(t *testing.T) {
	var got old_msgs.Store_Request
	if err := cdr.Unmarshal(encode(t, sample()), &got); err != nil || !reflect.DeepEqual(got.Clone(), sample()) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got.Sample.Name != "unnamed" || got.Sample.Turn.W != 1 {
		t.Errorf("the defaults are lost: %+v", got)
	}
}

// Its Clone shares strings, so nothing in it may point into the data.
func TestBorrowCopies(t *testing.T) {
	data := encode(t, sample())
	var got old_msgs.Store_Request
	if err := new(cdr.Decoder).Borrow(data, &got); err != nil {
		t.Fatal(err)
	}
	kept := got.Clone()
	cdr.Poison(&got)
	clear(data)
	if !reflect.DeepEqual(kept, sample()) {
		t.Errorf("got %+v", kept)
	}
}

// The capacity cannot be exact. Reset promises room for what was held, and grows it as append does,
// so that a sequence which gets a little longer each time does not allocate each time.
func TestReset(t *testing.T) {
	m := sample()
	new(cdr.Recycler).Reset(m)
	if !reflect.DeepEqual(encode(t, m), encode(t, new(old_msgs.Store_Request))) || cap(m.Sample.Image.Data) < 3 {
		t.Errorf("got %+v", m)
	}
}
