// Package traffic holds the counts that a ROS node keeps of what it exchanged
// with other processes, and of what it lost on the way.
//
// Messages and calls that stay within one executor are not traffic. They are in
// the executor's own statistics, as is what a full subscription or service drops.
package traffic

import "strconv"

// Source is a ROS node.
type Source interface {
	// Traffic returns the node's counts, also after it is closed. Any goroutine
	// may call it. It allocates, and waits for no middleware.
	Traffic() Snapshot
}

// Snapshot is a node's traffic since its creation.
type Snapshot struct {
	// Node is the node's fully qualified name.
	Node string
	// Endpoints is in order of name, then kind, and holds each such pair once.
	Endpoints []Endpoint
	// Discards is in order of name, then reason.
	Discards []Discard
}

// Discard counts what a feature of a node, such as its log, had to throw away.
type Discard struct {
	// Name is the feature's topic, action or callback.
	Name string
	// Reason is a word that is fit for a metric's label.
	Reason string
	Count  uint64
}

// Endpoint sums a node's endpoints of one kind and name. Closed ones stay in
// the sum, so Sent, Received and Lost never decrease.
type Endpoint struct {
	Kind Kind
	// Name is the topic or service, fully qualified and remapped.
	Name string
	// Closed says that none of the endpoints in the sum is open.
	Closed bool
	// Sent counts the messages, requests or responses that the middleware accepted.
	Sent uint64
	// Received counts those that came from the middleware.
	Received uint64
	// Waiting is how many wait to be sent now.
	Waiting uint64
	// Lost is indexed by reason.
	Lost [NumReasons]uint64
	// Waits is how long those that were sent had waited.
	Waits Waits
}

// Kind says what an endpoint is.
type Kind uint8

// The kinds of endpoint.
const (
	Publisher Kind = iota
	Subscription
	Service
	Client
)

// String returns a word that is fit for a metric's label.
func (k Kind) String() string { return word(int(k), "publisher", "subscription", "service", "client") }

// Reason says why something was lost.
type Reason uint8

// The reasons for a loss. To visit them all, range over NumReasons.
const (
	Overflow   Reason = iota // it was the oldest in a full outbox
	SendFailed               // the middleware refused it
	Closed                   // its endpoint or executor closed first
	Malformed                // it could not be decoded
	Oversized                // it was larger than the bridge accepts
	InTransit                // the middleware reported it missing
	Unanswered               // a request was dropped, or its handler failed
	Late                     // a response came after its call had ended, or a message outlived its lifespan

	NumReasons
)

// String returns a word that is fit for a metric's label.
func (r Reason) String() string {
	return word(int(r), "overflow", "send_failed", "closed", "malformed", "oversized", "in_transit", "unanswered", "late")
}

func word(i int, words ...string) string {
	if i < len(words) {
		return words[i]
	}
	return strconv.Itoa(i)
}
