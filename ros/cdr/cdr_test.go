package cdr_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/msgtest"
	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/msgs/geometry_msgs"
	"github.com/takt-rt/takt/ros/msgs/sensor_msgs"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
)

func Example() {
	data, _ := cdr.Append(nil, &std_msgs.String{Data: "hello"})
	var m std_msgs.String
	err := cdr.Unmarshal(data, &m)
	fmt.Println(len(data), m.Data, err)
	// Output: 16 hello <nil>
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func encode(t testing.TB, m cdr.Message) []byte {
	t.Helper()
	data, err := cdr.Append(nil, m)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestLayoutInBothByteOrders(t *testing.T) {
	point := &geometry_msgs.PointStamped{Point: geometry_msgs.Point{X: 1, Y: -2}}
	point.Header.Stamp.Sec, point.Header.Stamp.Nanosec, point.Header.FrameId = 1, 2, "base"
	for _, c := range []struct {
		m           cdr.Message
		little, big string
	}{
		{&std_msgs.Empty{}, "00010003 00 000000", "00000000 00"},
		{&std_msgs.Int16MultiArray{Data: []int16{1, -2}},
			"00010000 00000000 00000000 02000000 0100 feff", "00000000 00000000 00000000 00000002 0001 fffe"},
		{&std_msgs.Float64MultiArray{}, // no padding for elements that are not there
			"00010000 00000000 00000000 00000000", "00000000 00000000 00000000 00000000"},
		{point,
			"00010000 01000000 02000000 05000000 6261736500 00000000000000 000000000000f03f 00000000000000c0 0000000000000000",
			"00000000 00000001 00000002 00000005 6261736500 aaaaaaaaaaaaaa 3ff0000000000000 c000000000000000 0000000000000000"},
		{&tif.WStrings{WstringValue: "ö🤖"},
			"00010000 03000000 f6000000 3ed80000 16dd0000" + strings.Repeat("00000000", 8),
			"00000000 00000002 000000f6 0001f916" + strings.Repeat("00000000", 8)},
	} {
		got, err := cdr.Append([]byte("x"), c.m) // alignment must not count the x
		if err != nil || !bytes.Equal(got[1:], unhex(c.little)) {
			t.Errorf("%T encodes as %x, %v; want %s", c.m, got[1:], err, c.little)
		}
		for _, data := range []string{c.little, c.big} {
			m := msgtest.Zero(c.m)
			if err := cdr.Unmarshal(unhex(data), m); err != nil || !reflect.DeepEqual(m, c.m) {
				t.Errorf("%s decodes as %+v, %v; want %+v", data, m, err, c.m)
			}
		}
	}
}

func TestRoundTripAndEveryTruncation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, kind := range msgtest.All() {
		for _, m := range []cdr.Message{kind, msgtest.Random(kind, rng), msgtest.Random(kind, rng)} {
			data := encode(t, m)
			got := msgtest.Random(kind, rng) // decoding must overwrite all of it
			if err := cdr.Unmarshal(data, got); err != nil || !reflect.DeepEqual(got, m) {
				t.Fatalf("%T came back as %+v, %v; want %+v", m, got, err, m)
			}
			for n := len(data) - int(data[3]) - 1; n >= 0; n -= 1 + len(data)/1000 {
				if err := cdr.Unmarshal(data[:n], got); !errors.Is(err, cdr.ErrTruncated) {
					t.Fatalf("%T cut to %d of %d bytes: %v", m, n, len(data), err)
				}
			}
		}
	}
}

func TestEncodeErrors(t *testing.T) {
	for _, c := range []struct {
		m    cdr.Message
		is   error
		text string
	}{
		{&tif.Strings{BoundedStringValue: strings.Repeat("ö", 12)}, cdr.ErrBound, "bounded_string_value has length 24, and its type allows 22"},
		{&tif.BoundedSequences{Int8Values: make([]int8, 4)}, cdr.ErrBound, "int8_values has length 4"},
		{&std_msgs.String{Data: "a\x00b"}, cdr.ErrInvalid, "data has a zero byte at index 1"},
	} {
		got, err := cdr.Append([]byte("kept"), c.m)
		if !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.text) || string(got) != "kept" {
			t.Errorf("%T: got %q, %v; want %q", c.m, got, err, c.text)
		}
	}
}

func TestDecodeErrors(t *testing.T) {
	long := encode(t, &tif.UnboundedSequences{BoolValues: make([]bool, 4)})
	for _, c := range []struct {
		data []byte
		m    cdr.Message
		is   error
	}{
		{unhex("00030000 00000000"), &std_msgs.Int32{}, cdr.ErrInvalid},
		{unhex("00010000 02000000 6162"), &std_msgs.String{}, cdr.ErrInvalid},
		{unhex("00010000 01000000 00001100"), &tif.WStrings{}, cdr.ErrInvalid},
		{unhex("00010000 ffffffff 6100"), &std_msgs.String{}, cdr.ErrTruncated},
		{unhex("00010000 ffffff7f 00000000"), &std_msgs.Float64MultiArray{}, cdr.ErrTruncated},
		{long, &tif.BoundedSequences{}, cdr.ErrBound},
		{unhex("00010000" + strings.Repeat("00000000", 6) + "18000000" + strings.Repeat("61", 23) + "00"), &tif.Strings{}, cdr.ErrBound},
	} {
		if err := cdr.Unmarshal(c.data, c.m); !errors.Is(err, c.is) {
			t.Errorf("%x as %T: got %v, want %v", c.data, c.m, err, c.is)
		}
	}
}

func TestRangeFromHumbleHasNoVariance(t *testing.T) {
	data := encode(t, &sensor_msgs.Range{Range: 2, Variance: 3})
	var m sensor_msgs.Range
	if err := cdr.Unmarshal(data, &m); err != nil || m.Variance != 3 {
		t.Errorf("Jazzy's form: %+v, %v", m, err)
	}
	if err := cdr.Unmarshal(data[:len(data)-4], &m); err != nil || m.Range != 2 || m.Variance != 0 {
		t.Errorf("Humble's form: %+v, %v", m, err)
	}
}

// Whatever decodes must encode to a fixed point, and no input may cost much more
// memory than its own size.
func FuzzUnmarshal(f *testing.F) {
	kinds := append(msgtest.All(), &sensor_msgs.PointCloud2{}, &sensor_msgs.JointState{})
	rng := rand.New(rand.NewPCG(3, 4))
	for i, m := range kinds {
		f.Add(uint8(i), encode(f, msgtest.Random(m, rng)))
		f.Add(uint8(i), unhex("00010000 00000001 00000001 00000001 00000001"))
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		m := msgtest.Zero(kinds[int(kind)%len(kinds)])
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := cdr.Unmarshal(data, m)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > uint64(32*len(data)+1<<20) {
			t.Fatalf("%d bytes of input allocated %d", len(data), used)
		}
		if err != nil {
			return
		}
		first, err := cdr.Append(nil, m)
		if errors.Is(err, cdr.ErrInvalid) {
			return // a zero byte inside a string is read, but not written
		}
		if err := errors.Join(err, cdr.Unmarshal(first, m)); err != nil {
			t.Fatal(err)
		}
		if second := encode(t, m); !bytes.Equal(first, second) {
			t.Fatalf("%x encodes again as %x", first, second)
		}
	})
}

func BenchmarkCodec(b *testing.B) {
	for _, m := range []cdr.Message{sensor_msgs.NewImu(), &sensor_msgs.Image{Data: make([]byte, 4<<20)}} {
		data := encode(b, m)
		var e cdr.Encoder
		var d cdr.Decoder
		var r cdr.Recycler
		into := msgtest.Zero(m)
		run := func(name string, step func()) {
			b.Run(fmt.Sprintf("%s/%T", name, m), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					step()
				}
			})
		}
		run("Append", func() { data, _ = e.Append(data[:0], m) })
		run("Decode", func() { _ = d.Decode(data, into) })
		run("Borrow", func() { _ = d.Borrow(data, into) })
		run("Recycle", func() { r.Reset(into) })
	}
}
