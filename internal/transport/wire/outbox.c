//go:build linux && cgo

#define TAKT_WIRE_C
// The emptying of the outbox that outbox.go describes.
#include "private.h"

static void count_sent(struct takt_shared *shared, int64_t waited) {
  int bucket = 0;
  while (bucket < TAKT_BUCKETS - 1 && waited > (int64_t)1000 << bucket) {
    bucket++;
  }
  ADD(&shared->waits[bucket], 1);
  ADD(&shared->waited, (uint64_t)waited);
  ADD(&shared->sent, 1);
}

static void send_slot(takt_wire *w, int slot) {
  const struct takt_slot *s = takt_slot_at(&w->shared->out, slot);
  struct takt_departure d = {*takt_buffer_at(&w->shared->out, slot), s->size, s->id, takt_now(CLOCK_MONOTONIC) - s->stamp};
  if (w->setup.lifespan > 0 && d.waited >= w->setup.lifespan) {
    takt_wire_lose(w, TAKT_LATE, 1, "a message outlived its lifespan in the outbox");
    return;
  }
  if (w->setup.renumber) {
    takt_calls_begin(w);
  }
  takt_datagrams_begin();
  const char *cause = w->write(w->context, w, &d);
  if (w->setup.renumber) {
    takt_calls_end(w, cause == NULL ? &(struct takt_call){d.id.sequence, s->id.sequence} : NULL);
  }
  const char *unsent = takt_datagrams_end(w);
  if ((cause = cause != NULL ? cause : unsent) == NULL) {
    count_sent(w->shared, takt_now(CLOCK_MONOTONIC) - s->stamp);
  } else if (takt_wire_closing(w)) {
    takt_wire_lose(w, TAKT_CLOSED, 1, NULL);
  } else {
    takt_wire_lose(w, TAKT_SEND_FAILED, 1, cause);
    if (w->setup.client) {
      takt_inbox_fail(w, s->id.sequence, cause);
    }
  }
}

bool takt_outbox_send(takt_wire *w) {
  struct takt_ring *out = &w->shared->out;
  int slot = takt_wire_closing(w) ? TAKT_NONE : takt_ring_pop(out);
  if (slot == TAKT_NONE) {
    return false;
  }
  ADD(&w->shared->queued, -takt_slot_at(out, slot)->size);
  send_slot(w, slot);
  takt_ring_put(out, slot);
  ADD(&w->shared->waiting, (uint64_t)-1);
  return true;
}
