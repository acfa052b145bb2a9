package rostest

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Listen subscribes to a topic, by its fully qualified name, as a process that outlives the
// rig's executor would. heard returns all that has been sent there since, in order. It is
// for the test's own goroutine.
func Listen[M ros.Message[T], T any](r *Rig, topic string) (heard func() []M) {
	wire := M(new(T)).ROSType()
	n := &node{participant: &participant{r.Network.NewProcess()}}
	l := testtool.Must(n.Open(transport.Endpoint{
		Kind: traffic.Subscription, Name: topic, In: transport.Type{Name: wire.Name, Hash: wire.Hash},
		QoS: ros.QoS{BestEffort: true, Depth: 1}, InDepth: math.MaxInt, MaxSize: math.MaxInt, Bell: unheard{},
		Changed: func() {}, Incompatible: func(string) {}, WrongType: func(err error) { r.t.Error(err) },
	}))
	var all []M
	return func() []M {
		r.t.Helper()
		for packet, _ := l.Take(); packet != nil; packet, _ = l.Take() {
			m := M(new(T))
			if err := new(cdr.Decoder).Decode(packet.Data, m); err != nil {
				r.t.Fatal(err)
			}
			all = append(all, m)
		}
		return all[:len(all):len(all)]
	}
}

// unheard is the bell of an inbox that is looked at, and never waited for.
type unheard struct{}

func (unheard) Ring()                                      {}
func (unheard) Now() time.Duration                         { return 0 }
func (unheard) Memory() (*[3]atomic.Uint32, *atomic.Int64) { return nil, nil }
