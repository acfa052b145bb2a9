// Code generated from internal/transport/wire/wire.h. DO NOT EDIT.
#ifndef TAKT_WIRE_H
#define TAKT_WIRE_H
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>
#ifdef __cplusplus
extern "C" {
#endif
typedef struct takt_wire takt_wire;
typedef struct takt_mailbox takt_mailbox;
struct takt_request_id {
  uint8_t client[16];
  int64_t sequence;
};
struct takt_arrival {
  const void *head, *body;
  size_t head_size, body_size;
  struct takt_request_id id;
  int64_t lifespan;
};
void takt_wire_deliver(takt_wire *wire, const struct takt_arrival *arrival);
struct takt_departure {
  const void *data;
  size_t size;
  struct takt_request_id id;
  int64_t waited;
};
typedef const char *takt_write_fn(void *context, takt_wire *wire, struct takt_departure *departure);
bool takt_wire_datagram(const uint8_t from[4], const uint8_t to[4], uint16_t port, const struct iovec *parts, size_t count);
bool takt_wire_closing(const takt_wire *wire);
enum takt_loss {
  TAKT_SEND_FAILED = 1,
  TAKT_CLOSED = 2,
  TAKT_MALFORMED = 3,
  TAKT_OVERSIZED = 4,
  TAKT_IN_TRANSIT = 5,
  TAKT_LATE = 7
};
void takt_wire_lose(takt_wire *wire, enum takt_loss reason, uint64_t count, const char *cause);
enum takt_news {
  TAKT_CHANGED,
  TAKT_INCOMPATIBLE,
  TAKT_WRONG_TYPE,
  TAKT_REPORT
};
takt_mailbox *takt_wire_mailbox(takt_wire *wire);
void takt_mailbox_post(takt_mailbox *mailbox, int kind, const char *text);
#ifdef __cplusplus
}
#endif
#endif
