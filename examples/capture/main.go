// Capture runs a small node, learns its workload, and analyses it. The workload
// file goes to standard output and the bounds to standard error.
//
//	go run ./examples/capture [-cpu N] [-duration D] > node.yaml
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/takt-rt/takt/analysis"
	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

func main() {
	log.SetFlags(0)
	duration := flag.Duration("duration", 2*time.Second, "how long to observe the node; Ctrl-C ends it sooner")
	var options executor.Options
	cpu := flag.Int("cpu", -1, "the `core` for real-time threads; -1 for none")
	if flag.Parse(); flag.NArg() > 0 || *duration <= 0 {
		flag.Usage()
		os.Exit(2)
	}
	if *cpu != -1 {
		options.Realtime = &executor.Realtime{CPU: *cpu}
	}
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithTimeout(interrupted, *duration)
	snapshot, err := observe(ctx, options, os.Stdout)
	cancel()
	stop()
	if err == nil {
		err = prove(snapshot, os.Stderr)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// observe runs the node until ctx ends, and writes its workload to file.
func observe(ctx context.Context, options executor.Options, file io.Writer) (*workload.Snapshot, error) {
	ex, err := executor.New(options)
	if err != nil {
		return nil, err
	}
	var operator sync.WaitGroup
	defer operator.Wait()
	defer ex.Close()
	goals, err := newNode(ex, compute)
	if err != nil {
		return nil, err
	}
	operator.Go(func() { sendGoals(goals, ex.Done()) })

	capture := workload.NewCapture(ex)
	if err := ex.Run(ctx); err != nil {
		return nil, err
	}
	snapshot, err := capture.Snapshot()
	if err != nil {
		return nil, err
	}
	_, err = snapshot.WriteTo(file)
	return snapshot, err
}

// prove reports a bound for each path and root.
func prove(snapshot *workload.Snapshot, report io.Writer) error {
	result, err := analysis.Analyze(snapshot.Workload, analysis.Options{})
	if err != nil {
		return err
	}
	for _, gap := range snapshot.Gaps {
		fmt.Fprintln(report, "incomplete:", gap)
	}
	line := func(name string, deadline, bound time.Duration, bounded bool) {
		text := "none"
		if bounded {
			text = bound.String()
		}
		fmt.Fprintf(report, "%-8s deadline %-6v bound %s\n", name, deadline, text)
	}
	for _, path := range result.Paths {
		line(path.Name, path.Deadline, path.Bound, path.Bounded)
	}
	for _, root := range result.Roots {
		line(root.Name, root.Deadline, root.Bound, root.Bounded)
	}
	fmt.Fprintf(report, "%s under %s, with a headroom of %.2f times the observed times, which are not guaranteed worst cases\n",
		result.Verdict, result.Policy, result.Headroom)
	return nil
}
