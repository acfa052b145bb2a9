package workload

import "time"

// Workload is a graph of callbacks with their timing.
type Workload struct {
	// Policy is the name of the policy to use where none is chosen. It may be empty.
	Policy    string
	Callbacks []Callback
	Paths     []Path

	// WakeupDelay is the longest time from a release that finds the executor
	// idle to the start of a callback. Every bound includes it.
	WakeupDelay time.Duration
	// AnyOrder says that the node may create its callbacks, and publish, in
	// another order than is listed here. The bounds of paths then trust only Rank.
	AnyOrder bool
	// Gaps lists what the workload is known to lack. Nothing is proved until
	// each is removed or waived.
	Gaps []Gap
}

// Callback is a timer, an outside root or a subscriber, if one of Period,
// MinInterarrival and Subscribes is set. With none of them it is a service or a
// reply, and some callback's Calls must name it. The zero value of any other
// field but Name is its default.
type Callback struct {
	Name string

	// Period makes it a timer.
	Period time.Duration
	// MinInterarrival makes it an outside root, released at most this often.
	MinInterarrival time.Duration
	// Subscribes lists its topics. It runs once for each message.
	Subscribes []string

	// WCET is its longest execution time.
	WCET time.Duration
	// Publishes lists the topics that it publishes, in this order, as it ends.
	// A topic listed n times gets n messages.
	Publishes []string

	// Deadline is a root's relative deadline. Default: its Period or MinInterarrival.
	Deadline time.Duration
	// Phase is the time of a root's first release.
	Phase time.Duration
	// Jitter is how late a root's release may be. A simulation has only its Delays.
	Jitter time.Duration
	// Priority orders roots under the policy fixed, higher first.
	Priority int

	// Depth bounds a root's waiting releases, the messages of each topic
	// subscribed, a service's requests or a reply's pending calls. Default: 10.
	Depth int
	// Rank orders the children of one callback, higher first.
	Rank int
	// Join makes a subscriber work and publish only once it holds a fresh
	// message of each topic. Its other runs take no time.
	Join bool

	// MaxInterarrival is the longest time between an outside root's releases.
	// Without it, data that waits for this root can wait for ever.
	MaxInterarrival time.Duration
	// Reads names the callbacks whose stored data it uses: that of the latest
	// run of each. Reading releases nothing, so only paths depend on it.
	Reads []string
	// PublishEvery makes it publish only on every Nth run. Default: 1.
	PublishEvery int
	// Calls lists the requests that each run sends, in this order, after it has published.
	Calls []Call
	// MaySkip says that a run may publish and call less than is listed, so that
	// no bound of a path counts on its messages. A simulation sends them all.
	MaySkip bool

	// YieldEvery says that it yields to more urgent jobs, and runs for this long at most without.
	YieldEvery time.Duration
	// Bunching lets an outside root's releases come closer together: any n+1 in a row span at
	// least n times MinInterarrival, less this. Unlike with Jitter, each deadline counts from its
	// own release.
	Bunching time.Duration
	// After makes an outside root the result of work off the worker, which each run of the named
	// callback starts. It is released at most Delay after that run's end, with that run's data.
	// Its MinInterarrival then gives only its priority under rm, and its default deadline.
	After string
	Delay time.Duration
	// Serial says that such work is done one request at a time. Delay is then that of each alone.
	Serial bool
	// Skew says that the jobs which bring a join the messages of one set are released within this
	// time of each other. 0 is no such promise.
	Skew time.Duration
	// QueuedIn names a callback that this root stands for the outside messages of. Its releases wait in
	// that callback's queue, so the two need a depth together.
	QueuedIn string

	// The rest picks one case out of those that the fields above allow. Each
	// list repeats, and the analysis uses none of them.

	// RunTimes are the execution times of its runs, each at most WCET.
	RunTimes []time.Duration
	// Delays say how late each release of a root is, each at most Bunching plus Jitter. With
	// After they are the delays of its results, each at most Delay.
	Delays []time.Duration
	// Pauses are added to an outside root's MinInterarrival after each release.
	Pauses []time.Duration
}

// Call is a request to a service on the same executor, which answers as it
// ends. Both the service and the reply run in the caller's job.
type Call struct {
	// Service names the callback that answers.
	Service string
	// Reply names the callback that gets the answer, if one does. Like a client,
	// it belongs to one service, and several callers may share it.
	Reply string
}

// Path names a latency: from the earliest release of a From root whose data
// reached To, to the end of To. Through stored data, that is the data's age.
type Path struct {
	Name string
	From []string
	To   string

	// Deadline is the longest latency allowed, or 0 for any.
	Deadline time.Duration
	// ReactionDeadline is the longest reaction time allowed, or 0 for any. That
	// runs from any instant to the end of the first run of To on data released after it.
	ReactionDeadline time.Duration
	// FirstUse counts a run of To only if its data is newer than that of every run before.
	FirstUse bool
}

// Gap is something that a workload does not describe, such as a callback that
// never ran during a capture.
type Gap struct {
	// What is one line of at most 4,096 bytes.
	What string
	// Waived says that the user accepts bounds that leave it out.
	Waived bool
}

func (c *Callback) isRoot() bool { return c.Period != 0 || c.MinInterarrival != 0 }

// isCalled reports whether c is a service or a reply.
func (c *Callback) isCalled() bool { return !c.isRoot() && len(c.Subscribes) == 0 }
