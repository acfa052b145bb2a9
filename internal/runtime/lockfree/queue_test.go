package lockfree

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// together runs f on n goroutines and waits for them.
func together(n int, f func(id int)) {
	var group sync.WaitGroup
	for id := range n {
		group.Go(func() { f(id) })
	}
	group.Wait()
}

// ageTo makes an empty queue look as if position values had passed through it.
func (q *Queue[T]) ageTo(position uint64) {
	depth := uint64(len(q.ring))
	for p := position - depth; p < position; p++ {
		q.ring[p%depth].Store(p << nodeBits)
	}
	q.head.Store(position)
	q.tail.Store(position)
}

func TestQueueAgreesWithASliceAlsoWherePositionsWrap(t *testing.T) {
	for depth := 1; depth <= 7; depth++ {
		random := rand.New(rand.NewPCG(uint64(depth), 0))
		var model, lost, wantLost []int
		q := NewQueue(depth, func(v int) { lost = append(lost, v) })
		q.ageTo(1<<(64-nodeBits) - 1000)
		for step := range 5000 {
			if random.IntN(10) < 2+step/100%8 {
				q.Push(step)
				if model = append(model, step); len(model) > depth {
					wantLost, model = append(wantLost, model[0]), model[1:]
				}
				continue
			}
			v, ok := q.Pop()
			if ok != (len(model) > 0) || ok && v != model[0] {
				t.Fatalf("depth %d: Pop = %d, %v from %v", depth, v, ok, model)
			}
			model = model[min(1, len(model)):]
		}
		if len(lost) == 0 || !slices.Equal(lost, wantLost) {
			t.Errorf("depth %d: lost %v, want %v", depth, lost, wantLost)
		}
	}
}

func TestQueueAccountsForEveryValueOnceAndInOrder(t *testing.T) {
	const producers, consumers, each = 8, 2, 3000
	for _, depth := range []int{1, 3, 64} {
		seen := make([]atomic.Int32, producers*each)
		q := NewQueue(depth, func(v int) { seen[v].Add(1) })
		var finished atomic.Int32
		together(producers+consumers, func(id int) {
			if id < producers {
				for i := range each {
					if q.Push(id*each + i); i%16 == 0 {
						runtime.Gosched()
					}
				}
				finished.Add(1)
				return
			}
			var next [producers]int
			for last := false; !last; runtime.Gosched() {
				last = finished.Load() == producers
				for v, ok := q.Pop(); ok; v, ok = q.Pop() {
					if seen[v].Add(1); v < next[v/each] {
						t.Errorf("depth %d: %d came out of order", depth, v)
					}
					next[v/each] = v + 1
				}
			}
		})
		for v := range seen {
			if n := seen[v].Load(); n != 1 {
				t.Fatalf("depth %d: %d was popped or lost %d times", depth, v, n)
			}
		}
	}
}

// Taking nodes from the pool stands for pushes that were descheduled midway.
func TestStalledPushesBlockNobody(t *testing.T) {
	var lost []int
	q := NewQueue(2, func(v int) { lost = append(lost, v) })
	for range spareNodes + 1 {
		q.free.Get()
	}
	q.Push(1)
	q.Push(2) // takes the node of 1
	if v, ok := q.Pop(); v != 2 || !ok {
		t.Errorf("Pop = %d, %v", v, ok)
	}
	q.free.Get()
	q.Push(3) // finds no node at all
	if !slices.Equal(lost, []int{1, 3}) {
		t.Errorf("lost %v", lost)
	}
}

func TestPoolNeverLendsAnIndexTwice(t *testing.T) {
	var p Pool
	var users [3]atomic.Int32
	p.Init(len(users))
	together(6, func(int) {
		for range 10_000 {
			if i, ok := p.Get(); ok {
				if users[i].Add(1) != 1 {
					t.Errorf("index %d has two users", i)
				}
				users[i].Add(-1)
				p.Put(i)
			}
		}
	})
	var left []int
	for i, ok := p.Get(); ok && len(left) <= len(users); i, ok = p.Get() {
		left = append(left, i)
	}
	if slices.Sort(left); !slices.Equal(left, []int{0, 1, 2}) {
		t.Errorf("the pool holds %v", left)
	}
}
