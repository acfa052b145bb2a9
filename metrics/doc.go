// Package metrics exports an executor's timing, and a bridge's traffic, to
// Prometheus. Every metric's name begins with takt_, and docs/reference/metrics.md lists them.
//
// The worker records with atomic operations on memory of its own. It allocates
// only when an entity is created or closed, and never waits for a scrape. So a
// scrape is no snapshot: one series may already hold a run that another lacks.
package metrics
