package conformance

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/ddstest"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/rclbridge"
)

//go:embed testdata/rclcpp_peer.cpp
var rclcppPeer string

func TestAgainstRclcpp(t *testing.T) {
	peer, r := ddstest.RclcppPeer(t, rclcppPeer), newRig(t)
	r.start(peer)
	r.spin()

	t.Run("TopicsBothWays", func(t *testing.T) {
		ping := publisher(r.node, "ping")
		_, heard := listen(r.node, "pong", lossless)
		r.await("both have found each other", func() bool {
			testtool.Check(ping.Post(&text{Data: "hello"}))
			return len(heard.Items()) > 0
		})
		want := []string{strings.Repeat("0123456789abcdef", 4<<20/16)}
		for i := range 100 {
			want = append(want, fmt.Sprint(i))
		}
		for _, data := range want {
			testtool.Check(ping.Post(&text{Data: data}))
		}
		r.await("the last", func() bool { return slices.Contains(heard.Items(), "99") })
		if got := slices.DeleteFunc(slices.Clone(heard.Items()), func(s string) bool { return s == "hello" }); !slices.Equal(got, want) {
			t.Errorf("heard %.10q", got)
		}
	})
	t.Run("TransientLocal", func(t *testing.T) {
		_, heard := listen(r.node, "latched", rclbridge.QoS{TransientLocal: true})
		if got := heard.Await(t, 3); !slices.Equal(got, []string{"one", "two", "three"}) {
			t.Errorf("heard %q", got)
		}
	})
	t.Run("ItCallsOurService", func(t *testing.T) {
		_, heard := listen(r.node, "sum", rclbridge.QoS{})
		testtool.Must(rclbridge.NewService(r.node, "takt_add", rclbridge.QoS{}, func(_ executor.Job, q *request) (*response, error) {
			return &response{Sum: q.A + q.B}, nil
		}))
		if got := heard.Await(t, 1)[0]; got != "42" {
			t.Errorf("20 + 22 = %s", got)
		}
	})
	t.Run("WeCallItsService", func(t *testing.T) {
		client := testtool.Must(rclbridge.NewClient[*request, *response](r.node, "cpp_add", rclbridge.QoS{}))
		testtool.Check(client.WaitReady(r.patient()))
		r.await("the sum", func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			answer, err := client.CallWait(ctx, &request{A: 3, B: 4})
			return err == nil && answer.Sum == 7
		})
	})
}
