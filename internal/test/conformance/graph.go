//go:build unix

package conformance

import (
	"slices"
	"strings"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
)

func (f *fixture[N, M, Req, Resp]) graph() {
	f.start()
	g, node := f.neighbour("other"), f.ros()
	g.publisher("t", ros.QoS{})
	f.listen("t", ros.QoS{})
	testtool.Must(f.s.NewService(g.node, "add", ros.QoS{}, f.s.add))
	testtool.Must(f.s.NewClient(f.node, "add", ros.QoS{}))
	testtool.Check(node.WaitNode(f.context(), "other"))
	testtool.Check(node.WaitNode(f.context(), node.Name()))
	testtool.Check(node.WaitTopic(f.context(), "t"))
	testtool.Check(node.WaitService(f.context(), "add"))

	has := func(entries []ros.GraphEntry, name, kind string, providers int) bool {
		return slices.ContainsFunc(entries, func(e ros.GraphEntry) bool {
			return e.Name == f.space+name && e.Providers == providers && e.Users == 1 &&
				len(e.Types) == 1 && strings.Contains(e.Types[0], kind) && !strings.Contains(e.Types[0], "_Re")
		})
	}
	shows := func(providers int) func() bool {
		return func() bool {
			graph := testtool.Must(node.Graph())
			return has(graph.Topics, "/t", "std_msgs/msg/String", providers) && has(graph.Services, "/add", "/srv/", providers) &&
				slices.Contains(graph.Nodes, g.node.Name()) == (providers > 0)
		}
	}
	testtool.Eventually(f, "the graph has both ends", shows(1))
	testtool.Check(g.node.Close())
	g.free()
	testtool.Eventually(f, "the graph forgets the node", shows(0))
}

func (f *fixture[N, M, Req, Resp]) events() {
	f.start()
	var events testtool.Log[ros.Event]
	testtool.Check(f.listen("t", ros.QoS{}).OnEvent("", func(_ executor.Job, e ros.Event) { events.Add(e) }))
	pub := f.neighbour("sensor").publisher("t", ros.QoS{})
	events.Await(f, 1)
	pub.Close()
	if got, want := events.Await(f, 2), []ros.Event{{Kind: ros.PeerCame, Matched: 1}, {Kind: ros.PeerWent}}; !slices.Equal(got, want) {
		f.Errorf("events %v, want %v", got, want)
	}
}
