package main

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/takt-rt/takt/ddsbridge"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/ros/msgs/std_msgs"
	"github.com/takt-rt/takt/workload"
)

// The reference system's message has 4096 bytes, and its processing step counts the
// primes up to a limit by trial division. Here the first word of a message is the start
// of the latest LiDAR callback behind it.
const (
	words = 4096 / 8

	front     = "FrontLidarDriver"
	rear      = "RearLidarDriver"
	estimator = "ObjectCollisionEstimator"
)

type message = std_msgs.Int64MultiArray

// housemates are the callbacks of the file that belong to another's node.
var housemates = map[string]string{"EuclideanIntersection": "EuclideanClusterDetector", "BehaviorPlannerInput": "BehaviorPlanner"}

// system is the nodes of one run, and its samples in milliseconds.
type system struct {
	ex    *executor.Executor
	nodes map[string]*ros.Node

	hotPath, steps []float64
	scans          int
}

func run(w *workload.Workload, options executor.Options) (s *system, err error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	options.OnStart = func(executor.Mode) { time.AfterFunc(warmUp+*duration, cancel) }
	room := int(duration.Seconds()+2) * 400
	s = &system{nodes: map[string]*ros.Node{}, hotPath: make([]float64, 0, room), steps: make([]float64, 0, room)}
	if s.ex, err = executor.New(options); err != nil {
		return nil, err
	}
	defer func() {
		for _, node := range s.nodes {
			err = errors.Join(err, node.Close())
		}
	}()
	for i := range w.Callbacks {
		if err := s.add(&w.Callbacks[i]); err != nil {
			return s, err
		}
	}
	if err = s.ex.Run(ctx); err == nil && len(s.hotPath) == 0 {
		err = errors.New("no scan reached " + estimator)
	}
	return s, err
}

func (s *system) nodeOf(name string) (node *ros.Node, err error) {
	if host, ok := housemates[name]; ok {
		name = host
	}
	if node = s.nodes[name]; node == nil {
		if node, err = ros.NewNode(s.ex, name, ddsbridge.Transport{LocalhostOnly: true}, ros.Options{}); err == nil {
			s.nodes[name] = node
		}
	}
	return node, err
}

func (s *system) add(c *workload.Callback) error {
	node, err := s.nodeOf(c.Name)
	if err != nil {
		return err
	}
	work, err := s.work(node, c)
	if err != nil {
		return err
	}
	if c.Period > 0 {
		_, err = s.ex.NewTimer(c.Name, c.Period, func(job executor.Job) {
			var scan time.Duration
			if c.Name == front || c.Name == rear {
				scan = s.ex.Now()
			}
			if c.Name == front && scan >= warmUp {
				s.scans++
			}
			work(job, scan)
		}, executor.Phase(c.Phase), executor.Priority(c.Priority))
		return err
	}
	const missing = -1
	held := slices.Repeat([]time.Duration{missing}, len(c.Subscribes))
	for i, topic := range c.Subscribes {
		_, err := ros.Subscribe(node, c.Name, topic, ros.QoS{Depth: 1}, func(job executor.Job, m *message) {
			held[i] = time.Duration(m.Data[0])
			if c.Name == estimator && held[i] >= warmUp {
				s.hotPath = append(s.hotPath, (s.ex.Now()-held[i]).Seconds()*1e3)
			}
			if !c.Join || !slices.Contains(held, missing) {
				work(job, slices.Max(held))
				for j := range held {
					held[j] = missing
				}
			}
		}, ros.Borrow(), executor.Rank(c.Rank))
		if err != nil {
			return err
		}
	}
	return nil
}

// work returns what a callback does once it has its inputs.
func (s *system) work(node *ros.Node, c *workload.Callback) (func(executor.Job, time.Duration), error) {
	var outs []*ros.Publisher[*message]
	for _, topic := range c.Publishes {
		out, err := ros.NewPublisher[*message](node, topic, ros.QoS{Depth: 1})
		if err != nil {
			return nil, err
		}
		outs = append(outs, out)
	}
	payload := make([]int64, words)
	return func(job executor.Job, scan time.Duration) {
		if start := s.ex.Now(); c.WCET >= time.Millisecond {
			payload[1] = countPrimes(*primes)
			s.steps = append(s.steps, (s.ex.Now()-start).Seconds()*1e3)
		}
		payload[0] = int64(scan)
		for _, out := range outs {
			m := out.Loan()
			m.Data = payload
			_ = out.Publish(job, m) // it fails only as the run ends
		}
	}, nil
}

func countPrimes(limit uint64) (count int64) {
	for n := uint64(2); n <= limit; n++ {
		divisor := uint64(2)
		for n%divisor != 0 {
			divisor++
		}
		if divisor == n {
			count++
		}
	}
	return count
}
