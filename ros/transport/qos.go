package transport

import "time"

// QoS is a ROS 2 quality of service. The zero value is ROS's default: reliable,
// volatile, keeping the last 10.
type QoS struct {
	// BestEffort gives up resending.
	BestEffort bool
	// TransientLocal makes a publisher keep its last Depth messages, and a
	// subscription ask for those that were published before it existed.
	TransientLocal bool
	// KeepAll lifts the bound on the middleware's history. takt's own queues
	// stay bounded.
	KeepAll bool
	// ManualLiveliness makes only a message, and not the mere life of its
	// process, renew a publisher's lease.
	ManualLiveliness bool
	// Depth is the length of the history, and the default executor.Depth of a
	// subscription, service or client. Default 10, and 256 for a service, which
	// may have many clients.
	Depth int
	// Deadline is the longest gap between messages that a publisher offers or a
	// subscription requests. It decides who matches, and has no part in
	// scheduling. Default: none.
	Deadline time.Duration
	// Lifespan is how long a message stays valid, in the middleware's histories
	// and in takt's queues. Where both sides have one, the shorter holds.
	// Default: no limit.
	Lifespan time.Duration
	// Lease is the liveliness lease that is offered or requested. Default: no limit.
	Lease time.Duration
}

// Conflict names the policy in which an offer falls short of a request, by the
// rules of DDS, or returns "" if they match.
func Conflict(offered, requested QoS) string {
	laxer := func(offer, request time.Duration) bool { return request > 0 && (offer == 0 || offer > request) }
	switch {
	case offered.BestEffort && !requested.BestEffort:
		return "reliability"
	case !offered.TransientLocal && requested.TransientLocal:
		return "durability"
	case laxer(offered.Deadline, requested.Deadline):
		return "deadline"
	case !offered.ManualLiveliness && requested.ManualLiveliness, laxer(offered.Lease, requested.Lease):
		return "liveliness"
	}
	return ""
}
