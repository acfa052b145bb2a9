package main

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/takt-rt/takt/executor"
)

const nap = 10 * time.Millisecond

// neighbours are the program's other goroutines, which must not suffer from the
// worker. It keeps the longest of each kind of wait.
type neighbours struct{ sleep, afterFunc, channel longest }

type longest struct{ atomic.Int64 }

func (l *longest) note(since time.Time) {
	took := int64(time.Since(since))
	for old := l.Load(); took > old && !l.CompareAndSwap(old, took); {
		old = l.Load()
	}
}

func (l *longest) ms() float64 { return float64(l.Load()) / float64(time.Millisecond) }

// start starts goroutines that sleep in a loop. The function that it returns is
// for the timer's callback: now and then it sets a Go timer and wakes a goroutine.
func (n *neighbours) start(ctx context.Context, sleepers int) (poke func(executor.Job)) {
	for range sleepers {
		go func() {
			for ctx.Err() == nil {
				began := time.Now()
				time.Sleep(nap)
				n.sleep.note(began)
			}
		}()
	}
	sent := make(chan time.Time, 1000)
	go func() {
		for began := range sent {
			n.channel.note(began)
		}
	}()
	return func(job executor.Job) {
		if sleepers > 0 && job.Number%100 == 0 {
			began := time.Now()
			time.AfterFunc(nap, func() { n.afterFunc.note(began) })
			sent <- began
		}
	}
}

func (n *neighbours) String() string {
	return fmt.Sprintf("longest %v sleep %.0f ms, AfterFunc %.0f ms, channel wake-up %.0f ms", nap, n.sleep.ms(), n.afterFunc.ms(), n.channel.ms())
}
