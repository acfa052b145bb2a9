// Package executor runs a node's callbacks under fixed-priority or EDF
// scheduling on one core, without being told the graph.
//
// A root starts a job: a timer's release, or a message or request from outside
// the running callback. What a callback publishes releases children, which
// belong to its job and share its priority. Callbacks run one at a time and are
// never preempted; the executor chooses anew after each.
//
// # Goroutines
//
// The worker is the goroutine that runs callbacks. Every function and method of
// this package may be called from any goroutine, callbacks included, before and
// during a run, unless it says otherwise. The worker takes no lock that another
// goroutine can hold. Creating and closing allocate; releasing, publishing,
// calling and dispatching do not. That holds on amd64 and arm64: elsewhere each
// publish, call and answer takes a stack trace to recognise the worker.
//
// # Ownership of messages
//
// A message is copied by assignment to each subscription. Whatever it points to
// is shared: once it is published, neither the publisher nor a subscriber may
// change that data. The executor lets go of a message when its callback starts
// or it is dropped.
//
// # The end
//
// A run ends in stages, in which callbacks still run and publish: see [Executor.Stop]
// and [Executor.OnStop]. [Executor.Close] ends it at once.
//
// # Time
//
// Times are [time.Duration] values that count from the executor's time zero;
// see [Executor.Now].
package executor
