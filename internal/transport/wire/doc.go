// Package wire is the real-time data path that the transports share. It joins a
// middleware's threads, which stay in C, to the worker, which stays in Go. It needs
// Linux and cgo, and is empty without them.
//
// A [Link] is all of a transport.Link but its Status. wire.h is its face to C. A
// [Mailbox] carries news from C to an ordinary goroutine. A [Crew] is the threads
// that transport.Participant.Realtime speaks of.
//
// # Bounds
//
// In any time T, the threads of all crews together hold a core under SCHED_FIFO
// for at most T/2 + 5 ms, and after a quiet spell a millisecond and a tick of the kernel
// more. What they do beyond that, they do as ordinary threads.
//
// An inbox has at most 2·InDepth + 6 buffers, and an outbox OutDepth + 9 of more than
// 4 KiB. Each is
// about as large as the largest packet that it has held. Only as many ever grow as
// were in use at one time. The inbox of a service or a client also keeps within
// 2·MaxSize bytes, or 16 MiB if that is more, buffers of up to 4 KiB aside: it
// skips its oldest arrivals to do so, or the new one if the rest are taken. An inbox
// of more than 1 MiB gives back the buffers that it has not needed for 2 to 4 s.
package wire
