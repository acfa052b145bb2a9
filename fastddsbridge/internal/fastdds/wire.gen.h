// What a transport's C or C++ code may ask of package internal/transport/wire.
//
// A header cannot be included across Go modules, so each transport has a copy of
// this file, which a test holds equal to internal/transport/wire/wire.h.
//
// Any thread may call these functions, several at once. None enters Go or waits
// for a goroutine. Texts are copied, and cut at 511 bytes.
#ifndef TAKT_WIRE_H
#define TAKT_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>

#ifdef __cplusplus
extern "C" {
#endif

// The C side of a wire.Link, valid until its Release.
typedef struct takt_wire takt_wire;

// The C side of a wire.Mailbox, valid until its Close.
typedef struct takt_mailbox takt_mailbox;

// A transport.RequestID. It is zero for a message.
struct takt_request_id {
  uint8_t client[16];
  int64_t sequence;
};

// What arrived. Its bytes are head and then body, and either may be empty, so
// that a request header between the two can be left out.
struct takt_arrival {
  const void *head, *body;
  size_t head_size, body_size;
  struct takt_request_id id;
  int64_t lifespan; // the nanoseconds that are left of it, or 0 for no limit
};

// Copies an arrival into the inbox, stamps it and rings the bell. One that is
// larger than MaxSize is counted, and its bytes are not read.
void takt_wire_deliver(takt_wire *wire, const struct takt_arrival *arrival);

// What is to be sent. The bytes are valid until the write function returns.
struct takt_departure {
  const void *data;
  size_t size;
  struct takt_request_id id;
  int64_t waited; // nanoseconds in the outbox
};

// Hands one packet to the middleware, on a sending thread. That is not always the
// same one, but a link has one at a time. It returns
// NULL, or else the cause of a failure, which need stay valid only until its next
// call. It may block, but must return soon once takt_wire_closing is true.
//
// With wire.Config.Renumber it stores the middleware's number for the request in
// departure->id.sequence, and the response is delivered under that number.
typedef const char *takt_write_fn(void *context, takt_wire *wire, struct takt_departure *departure);

// Sends a UDP datagram in the middleware's place, so that a host on a slow link holds up only
// what is meant for it. from is the middleware's own address, or zeros. It does not block. If
// it returns false, as it does for a multicast address, the middleware is to send it.
bool takt_wire_datagram(const uint8_t from[4], const uint8_t to[4], uint16_t port, const struct iovec *parts, size_t count);

// Says that the time to linger is over.
bool takt_wire_closing(const takt_wire *wire);

// The values of traffic.Reason that a transport counts.
enum takt_loss {
  TAKT_SEND_FAILED = 1,
  TAKT_CLOSED = 2,
  TAKT_MALFORMED = 3,
  TAKT_OVERSIZED = 4,
  TAKT_IN_TRANSIT = 5,
  TAKT_LATE = 7
};

// Counts a loss. cause may be NULL.
void takt_wire_lose(takt_wire *wire, enum takt_loss reason, uint64_t count, const char *cause);

// What a link's mailbox does with a text. In any other mailbox a kind means what its owner likes.
enum takt_news {
  TAKT_CHANGED,      // Endpoint.Changed
  TAKT_INCOMPATIBLE, // Endpoint.Incompatible
  TAKT_WRONG_TYPE,   // Endpoint.WrongType
  TAKT_REPORT        // wire.Config.Report
};

takt_mailbox *takt_wire_mailbox(takt_wire *wire);

// Has an ordinary goroutine told of something. text may be NULL. A letter that
// equals one which still waits is merged with it. Of letters with a text, 32 may wait.
void takt_mailbox_post(takt_mailbox *mailbox, int kind, const char *text);

#ifdef __cplusplus
}
#endif

#endif
