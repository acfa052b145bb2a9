// Package analysis proves that a workload meets its deadlines on takt's executor.
//
// The executor's schedule is that of a limited-preemption scheduler on the
// unfolded graph, so each root is a sporadic task whose preemption points lie
// between callbacks. [Analyze] bounds each root's response time by busy-window
// analysis, for any phases and any execution times up to each WCET. It bounds
// each path by adding the time that its data can wait in joins and stores.
//
// The bounds are only as good as the workload: they assume that it names all
// the work on the executor's core, and that no callback exceeds its WCET.
// docs/reference/analysis-method.md gives the method, its sources and its arguments.
package analysis
