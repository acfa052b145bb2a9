//go:build race

package analysis

// The race detector makes the property tests fifteen times slower, and finds little in
// them: each graph runs on one goroutine at a time.
func init() { *graphs = 250 }
