//go:build linux && cgo

#define TAKT_WIRE_C
// The table from a middleware's request numbers to a client's own.
//
// A number is known only when the write returns, and the response may come first.
// So one with an unknown number is set aside while a write is under way, and the
// sending thread enters it afterwards. Holding a lock across the write would be
// shorter, but a write can block, and the thread that delivers serves other topics.
#include <stdlib.h>
#include <string.h>

#include "private.h"

// With more calls than this unanswered, the oldest is forgotten.
enum { CALLS = 4096 };

struct takt_call *takt_calls_new(void) { return malloc(CALLS * sizeof(struct takt_call)); }

static void forget(takt_wire *w, size_t i) { memmove(w->calls + i, w->calls + i + 1, (--w->call_count - i) * sizeof *w->calls); }

static bool translate(takt_wire *w, int slot) {
  int64_t *number = &takt_slot_at(&w->shared->in, slot)->id.sequence;
  for (size_t i = w->call_count; i-- > 0;) {
    if (w->calls[i].number == *number) {
      *number = w->calls[i].sequence;
      forget(w, i);
      return true;
    }
  }
  return false;
}

static void drop(takt_wire *w, int slot) {
  takt_ring_put(&w->shared->in, slot);
  takt_wire_lose(w, TAKT_LATE, 1, "a response fits no call that waits: two servers may have answered");
}

void takt_calls_answer(takt_wire *w, int slot) {
  pthread_mutex_lock(&w->mu);
  bool known = translate(w, slot);
  if (!known && w->writing) {
    if (w->early_count < TAKT_EARLY) {
      w->early[w->early_count++] = slot;
      slot = TAKT_NONE;
    } else { // numbers increase, so the call under way has the highest
      for (int i = 0; i < TAKT_EARLY; i++) {
        int other = w->early[i];
        if (takt_slot_at(&w->shared->in, other)->id.sequence < takt_slot_at(&w->shared->in, slot)->id.sequence) {
          w->early[i] = slot;
          slot = other;
        }
      }
    }
  }
  pthread_mutex_unlock(&w->mu);
  if (slot != TAKT_NONE) {
    (known ? takt_inbox_enter : drop)(w, slot);
  }
}

void takt_calls_begin(takt_wire *w) {
  pthread_mutex_lock(&w->mu);
  w->writing = true;
  pthread_mutex_unlock(&w->mu);
}

void takt_calls_end(takt_wire *w, const struct takt_call *call) {
  int early[TAKT_EARLY];
  bool known[TAKT_EARLY];
  pthread_mutex_lock(&w->mu);
  if (call != NULL) {
    if (w->call_count == CALLS) {
      forget(w, 0);
    }
    w->calls[w->call_count++] = *call;
  }
  int count = w->early_count;
  for (int i = 0; i < count; i++) {
    early[i] = w->early[i];
    known[i] = translate(w, early[i]);
  }
  w->early_count = 0;
  w->writing = false;
  pthread_mutex_unlock(&w->mu);
  for (int i = 0; i < count; i++) {
    (known[i] ? takt_inbox_enter : drop)(w, early[i]);
  }
}
