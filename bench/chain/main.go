//go:build linux

// Command chain measures start delay, hop time, CPU and memory of a program
// that embeds only the executor.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"syscall"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/internal/test/probe"
)

var stretch time.Duration

func main() {
	options := executor.Options{Realtime: probe.RealtimeFlags()}
	length := flag.Duration("duration", 10*time.Second, "how long to measure")
	late := flag.Bool("overdue", false, "measure how soon a passed deadline is reported instead")
	flag.DurationVar(&stretch, "mapper", 0, "add 80 ms of less urgent work in each 100, which yields this often")
	flag.Parse()
	measure := chain
	if *late {
		measure = overdue
	}
	line, err := measure(options, *length)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(line)
}

func chain(options executor.Options, length time.Duration) (string, error) {
	ex, err := executor.New(options)
	if err != nil {
		return "", err
	}
	p, err := probe.New(ex, length, nil)
	if err != nil {
		return "", err
	}
	if stretch > 0 {
		_, err = ex.NewTimer("map", 100*time.Millisecond, func(job executor.Job) {
			for range 80 * time.Millisecond / stretch {
				probe.Compute(ex, stretch)
				job.Yield()
			}
		}, executor.Limit(int64(length/(100*time.Millisecond))))
		if err != nil {
			return "", err
		}
	}
	line, err := p.Run(context.Background())
	if err != nil {
		return "", err
	}
	var use syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &use); err != nil {
		return "", err
	}
	share := float64(use.Utime.Nano()+use.Stime.Nano()) / float64(ex.Now())
	return fmt.Sprintf("%s; CPU %.2f%%; peak RSS %.1f MiB", line, 100*share, float64(use.Maxrss)/1024), nil
}
