//go:build linux && cgo

#define TAKT_WIRE_C
// The filling of the inbox that inbox.go describes.
#include <stdio.h>
#include <string.h>

#include "private.h"

// Returns a slot with room for size bytes, at the cost of the oldest arrivals if
// need be, or TAKT_NONE.
static int claim(takt_wire *w, size_t size) {
  struct takt_ring *in = &w->shared->in;
  int slot = takt_ring_get(in);
  if (slot == TAKT_NONE) {
    pthread_mutex_lock(&w->mu); // takt_buffers_trim may have them all
    slot = takt_ring_get(in);
    pthread_mutex_unlock(&w->mu);
  }
  if (slot == TAKT_NONE && (slot = takt_ring_pop(in)) != TAKT_NONE) {
    ADD(&w->shared->skipped, 1);
  }
  if (slot != TAKT_NONE && !takt_buffer_fit(w, slot, size)) {
    takt_ring_put(in, slot);
    return TAKT_NONE;
  }
  return slot;
}

static void ring_bell(takt_wire *w) {
  uint32_t *bell = (uint32_t *)(uintptr_t)w->setup.bell;
  STORE(&bell[2], 1);
  STORE(&bell[0], 1);
  if (LOAD(&bell[1]) != 0) {
    takt_futex_wake(&bell[0]);
  }
}

// Returns a slot that holds a copy of the arrival, or counts it and returns TAKT_NONE.
static int fill(takt_wire *w, const struct takt_arrival *a) {
  struct takt_ring *in = &w->shared->in;
  const int64_t *clock = (const int64_t *)(uintptr_t)w->setup.clock;
  int64_t now = clock != NULL ? LOAD(clock) : takt_now(CLOCK_MONOTONIC);
  size_t size = a->head_size + a->body_size;
  int slot = claim(w, size);
  if (slot == TAKT_NONE) {
    ADD(&w->shared->received, 1);
    ADD(&w->shared->skipped, 1);
    ring_bell(w);
    return TAKT_NONE;
  }
  struct takt_slot *s = takt_slot_at(in, slot);
  unsigned char **buffer = takt_buffer_at(in, slot);
  if (a->head_size > 0) {
    memcpy(*buffer, a->head, a->head_size);
  }
  if (a->body_size > 0) {
    memcpy(*buffer + a->head_size, a->body, a->body_size);
  }
  s->size = size;
  s->failed = false;
  s->stamp = now;
  s->lifespan = a->lifespan;
  s->id = a->id;
  return slot;
}

void takt_inbox_enter(takt_wire *w, int slot) {
  struct takt_ring *in = &w->shared->in;
  ADD(&w->shared->received, !takt_slot_at(in, slot)->failed);
  // Before the push, so that no Take of this very arrival can come first and leave the note standing.
  __atomic_compare_exchange_n(&w->shared->earliest, &(uint64_t){0}, (uint64_t)takt_slot_at(in, slot)->stamp + 1, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  int oldest = takt_ring_push(in, slot);
  if (oldest != TAKT_NONE) {
    ADD(&w->shared->skipped, 1);
    takt_ring_put(in, oldest);
  }
  ring_bell(w);
}

void takt_wire_deliver(takt_wire *w, const struct takt_arrival *a) {
  size_t size = a->head_size + a->body_size;
  if (size > w->setup.max_size) {
    char cause[TAKT_TEXT];
    snprintf(cause, sizeof cause, "a message has %zu bytes, and MaxMessageSize is %zu", size, (size_t)w->setup.max_size);
    takt_wire_lose(w, TAKT_OVERSIZED, 1, cause);
    return;
  }
  int slot = fill(w, a);
  if (slot != TAKT_NONE) {
    (w->setup.renumber ? takt_calls_answer : takt_inbox_enter)(w, slot);
  }
}

void takt_inbox_fail(takt_wire *w, int64_t sequence, const char *cause) {
  int slot = fill(w, &(struct takt_arrival){.body = cause, .body_size = strnlen(cause, TAKT_TEXT - 1), .id.sequence = sequence});
  if (slot != TAKT_NONE) {
    takt_slot_at(&w->shared->in, slot)->failed = true;
    takt_inbox_enter(w, slot);
  }
}
