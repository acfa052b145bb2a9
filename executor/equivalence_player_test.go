package executor_test

import (
	"context"
	"errors"
	"strconv"

	"github.com/takt-rt/takt/executor"
)

// player runs a graph on the executor, which is told nothing of its edges.
type player struct {
	outcome
	g        *graph
	ex       *executor.Executor
	clock    executor.ManualClock
	topics   [topicLevels]*executor.Topic[int]
	entities []*playedVertex
	serial   int
	// oldestFirst makes each subscription take its oldest waiting message, as
	// from a DDS reader, in place of the one that takt hands it.
	oldestFirst bool
}

type playedVertex struct {
	*executor.Entity
	service *executor.Service[int, int]
	client  *executor.Client[int, int]
	held    []executor.Responder[int]
	reader  []int
	ran     int
	closed  bool
}

func (p *player) run(policy executor.Policy) outcome {
	p.ex = must(executor.New(executor.Options{Policy: policy, Clock: &p.clock, StuckAfter: -1}))
	for i := range p.topics {
		p.topics[i] = must(executor.NewTopic[int](p.ex, strconv.Itoa(i)))
	}
	for range p.g.initial {
		p.create()
	}
	for _, a := range p.g.arrivals {
		if now := p.clock.Now(); now <= a.at {
			check(p.ex.RunFor(a.at - now))
		}
		p.serial++
		if !a.request {
			p.fillReaders(a.target)
			check(p.topics[a.target].PostAt(p.serial, a.at))
		} else if e := p.entities[a.target]; !e.closed {
			check(e.service.PostAt(p.serial, a.at, func(int, error) {}))
		}
	}
	check(p.ex.RunToEnd(context.Background()))
	p.dropped = make([]int, len(p.g.vertices))
	for i, e := range p.entities {
		if role := p.g.vertices[i].role; role != asClient && (role != asTimer || !e.closed) {
			p.dropped[i] = int(e.Stats().Dropped)
		}
	}
	return p.outcome
}

func (p *player) create() {
	i := len(p.entities)
	v, e, name := &p.g.vertices[i], new(playedVertex), strconv.Itoa(i)
	p.entities = append(p.entities, e)
	options := []executor.Option{executor.Depth(v.depth)}
	if v.deadline > 0 {
		options = append(options, executor.Deadline(v.deadline))
	}
	if v.declaresPriority {
		options = append(options, executor.Priority(v.priority))
	}
	if v.role != asTimer {
		options = append(options, executor.Rank(v.rank))
		if v.period > 0 {
			options = append(options, executor.MinInterarrival(v.period))
		}
	}
	switch {
	case v.role == asTimer:
		options = append(options, executor.Phase(v.phase), executor.Limit(int64(v.limit)))
		e.Entity = must(p.ex.NewTimer(name, v.period, func(job executor.Job) { p.play(i, job, int(job.Number)) }, options...)).Entity
	case v.role == asSubscription:
		e.Entity = must(p.topics[v.level].Subscribe(name, func(job executor.Job, m int) {
			if p.oldestFirst {
				m, e.reader = e.reader[0], e.reader[1:]
			}
			p.play(i, job, m)
		}, options...)).Entity
	case v.role == asClient:
		e.client = must(executor.NewClient(p.ex, name, p.entities[v.service].service, append(options, executor.Timeout(v.timeout))...))
		e.Entity = e.client.Entity
	case v.deferred:
		e.service = must(executor.NewDeferredService(p.ex, name, func(job executor.Job, m int, r executor.Responder[int]) {
			p.play(i, job, m)
			e.held = append(e.held, r)
		}, options...))
		e.Entity = e.service.Entity
	default:
		e.service = must(executor.NewService(p.ex, name, func(job executor.Job, m int) (int, error) {
			p.play(i, job, m)
			p.serial++
			return p.serial, nil
		}, options...))
		e.Entity = e.service.Entity
	}
}

func (p *player) play(i int, job executor.Job, payload int) {
	p.rows = append(p.rows, row{p.ex.Now(), job.Release, i, must(strconv.Atoi(job.Root.Name())), payload})
	p.entities[i].ran++
	p.clock.Advance(p.g.vertices[i].cost)
	for range p.g.vertices[i].yields {
		job.Yield()
		p.clock.Advance(p.g.vertices[i].cost)
	}
	for _, a := range p.g.vertices[i].actions {
		p.serial++
		var err error
		switch a.verb {
		case doPublish:
			p.fillReaders(a.target)
			check(p.topics[a.target].Publish(job, p.serial))
		case doPost:
			p.fillReaders(a.target)
			check(p.topics[a.target].Post(p.serial))
		case doCall:
			err = p.entities[a.target].client.Call(job, p.serial, func(job executor.Job, m int, err error) {
				if errors.Is(err, executor.ErrTimeout) {
					m = timedOut
				} else if errors.Is(err, executor.ErrDropped) {
					m = requestDropped
				}
				p.play(a.target, job, m)
			})
		case doAnswer:
			if e := p.entities[a.target]; len(e.held) > 0 {
				err = e.held[0].Send(job, p.serial)
				e.held = e.held[1:]
			}
		case doCreate:
			if len(p.entities) < len(p.g.vertices) {
				p.create()
			}
		case doClose:
			if a.target < len(p.entities) && p.entities[i].ran == closesOnRun {
				p.entities[a.target].Close()
				p.entities[a.target].closed = true
			}
		}
		if err != nil {
			p.refused = append(p.refused, p.serial)
		}
	}
}

func (p *player) fillReaders(topic int) {
	for i, e := range p.entities {
		if v := &p.g.vertices[i]; p.oldestFirst && v.role == asSubscription && v.level == topic {
			e.reader = append(e.reader, p.serial)
			e.reader = e.reader[max(0, len(e.reader)-v.depth):]
		}
	}
}
