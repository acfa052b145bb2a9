// Autoware runs the graph of ros-realtime/reference-system as ROS nodes on Cyclone
// DDS, on loopback, and measures its hot path as that project defines it: from the
// start of the later of the two LiDAR callbacks whose scans were fused, to the start
// of the collision estimator. From the repository's root:
//
//	autoware -cpu 1 -phasings 5 -duration 10s
//
// The first phasing starts all timers together. The others are drawn from a fixed
// seed and printed, in the order of the file's timers, so that a peer can be given them.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/takt-rt/takt/executor"
	"github.com/takt-rt/takt/workload"
)

const warmUp = time.Second

var (
	file     = flag.String("file", "examples/workloads/autoware.yaml", "the graph; its policy is rm, edf or fixed")
	policy   = flag.String("policy", "", "the policy, in place of the file's")
	cpu      = flag.Int("cpu", -1, "the core for real-time threads; -1 for ordinary scheduling")
	duration = flag.Duration("duration", 10*time.Second, "how long to measure each phasing")
	primes   = flag.Uint64("primes", 2800, "a step counts the primes up to this; choose it so that a step takes about 3.3 ms")
	phasings = flag.Int("phasings", 5, "how many start-up phasings to run")
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("autoware: ")
	flag.Parse()
	if flag.NArg() > 0 || *phasings < 1 {
		log.Fatal("it takes no arguments, and one phasing at least")
	}
	w, err := workload.Load(*file)
	if err != nil {
		log.Fatal(err)
	}
	name := cmp.Or(*policy, w.Policy, "rm")
	chosen, ok := map[string]executor.Policy{"rm": executor.RM, "edf": executor.EDF, "fixed": executor.Fixed}[name]
	if !ok {
		log.Fatalf("the policy %q is not rm, edf or fixed", name)
	}
	options := executor.Options{Policy: chosen}
	if *cpu >= 0 {
		options.Realtime = &executor.Realtime{CPU: *cpu}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range *phasings {
		var phases []int64
		for j := range w.Callbacks {
			if c := &w.Callbacks[j]; c.Period > 0 {
				c.Phase = time.Duration(min(i, 1)) * time.Duration(random.Int64N(c.Period.Milliseconds())) * time.Millisecond
				phases = append(phases, c.Phase.Milliseconds())
			}
		}
		s, err := run(w, options)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s, phases %v ms: hot path p50 %.2f, worst %.2f ms; %d samples of %d scans; a step takes %.2f ms\n",
			name, phases, median(s.hotPath), slices.Max(s.hotPath), len(s.hotPath), s.scans, median(s.steps))
	}
}

func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}
