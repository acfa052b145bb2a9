// Package inside gives the project's own packages a way into public
// types that programs do not get, so that it is no promise to them.
//
// Such a type embeds a [Door] under an unexported name. A Door
// has no exported field or method, and only [Open] reaches what is behind it.
package inside

// Door holds a T out of sight.
type Door[T any] struct{ behind T }

func (d *Door[T]) open() *T { return &d.behind }

// Open returns what a value keeps behind the door that it embeds.
func Open[T any](holder interface{ open() *T }) *T { return holder.open() }

// Behind is Open for the door's owner. It keeps the holder off the heap.
func Behind[T any](d *Door[T]) *T { return &d.behind }

// Marks are behind an executor.Option, and gathered behind an executor.Entity.
type Marks struct {
	// Borrow asks for borrowed messages. Package ros takes such an option out,
	// and the executor refuses it.
	Borrow bool
	// BuiltIn is an entity that a node has without its author's asking, and
	// that may well never run.
	BuiltIn bool
	// Boost, if set, is a priority that the entity's jobs have at least. The worker
	// owns it.
	Boost *Urgency
	// Renew makes a client's replies inherit through [Host.KeyAt].
	Renew bool
	// Feed, which only an entity with ReportOverdue has, is to be given the inbox
	// of its messages.
	Feed func(Inbox)
	// Reads are the callbacks whose stored data the entity uses.
	Reads []Selector

	// The rest is the worker's, for observers.

	// Fusions counts the runs of a join's input that completed the set.
	Fusions uint64
	// Call is what a client's running reply answers.
	Call Call
}

// Call says which run of which entity called which service. All are IDs. They
// mean something only for a reply that runs in its caller's job.
type Call struct{ Caller, Run, Service uint64 }

// Selector is an executor.Callback: the ID of an entity or of a join's first
// input, or else a name.
type Selector struct {
	ID   uint64
	Name string
}

// Route is behind an executor.Path.
type Route struct {
	From []Selector
	To   Selector
}

// Queue is behind an executor.Topic, Service or Client. Its functions are behind a
// pointer, so that those types stay comparable.
type Queue[T any] struct{ *QueueHooks[T] }

// QueueHooks are a queue's functions.
type QueueHooks[T any] struct {
	// Dropped is told of each message that a subscription of the topic drops or
	// that finds none, or of each response that a client drops, on any goroutine. Set it first.
	Dropped func(T)
	// Skip counts n arrivals that overflowed before they could be posted.
	Skip func(n uint64)
}

// Calls is behind a ros.Client.
type Calls struct {
	// FailPending ends every call that waits for another process. Only a callback
	// of the client's executor may use it.
	FailPending func(cause error)
}

// Detour is behind an executor.Responder whose answer takes another type on its way.
// J is executor.Job.
type Detour[J, Resp any] struct {
	To interface {
		Answer(job J, ticket uint64, response Resp, err error) error
	}
	Ticket uint64
}
