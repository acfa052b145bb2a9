//go:build race

package executor_test

// The race detector makes the equivalence test ten times slower, and finds
// little in it: the graphs run on one goroutine at a time.
func init() { *graphs = 300 }
