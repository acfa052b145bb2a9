package fusion_test

import (
	"testing"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/fusion"
	"github.com/takt-rt/takt/ros/rostest"
)

func TestAPathCountsTheWaitForAPartner(t *testing.T) {
	rig := rostest.New(t, executor.Options{})
	b := benchOn(rig.Node("fuser"), fusion.Policy{}, func() { rig.RunFor(10 * ms) }, 0, 0)
	path := testtool.Must(b.node.Executor().NewPath("p", []executor.Callback{b.Inputs()[0]}, executor.Named("fuse"), 0))
	testtool.Equal(t, "sets", b.play("a1 a2 a3 b2"), "[[2 2]]")
	testtool.Equal(t, "path", path.Stats(), executor.PathStats{Samples: 1, Worst: 20 * ms})
}

func TestAnExpiredMessageIsNoSampleOfAPath(t *testing.T) {
	rig := rostest.New(t, executor.Options{})
	node := rig.Node("n")
	sub := testtool.Must(ros.Subscribe(node, "use", "a", ros.QoS{Lifespan: ms}, func(executor.Job, *reading) {}))
	pub := testtool.Must(ros.NewPublisher[*reading](node, "a", ros.QoS{Lifespan: ms}))
	path := testtool.Must(node.Executor().NewPath("p", []executor.Callback{sub}, sub, 0))
	testtool.Check(pub.Post(at(1)))
	rig.RunFor(0)
	testtool.Check(pub.Post(at(2)))
	node.Executor().Clock().(*executor.ManualClock).Advance(5 * ms)
	rig.RunFor(0)
	testtool.Equal(t, "runs and samples", [2]uint64{sub.Entity.Stats().Runs, path.Stats().Samples}, [2]uint64{2, 1})
}
