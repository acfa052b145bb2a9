//go:build linux && cgo

#define TAKT_WIRE_C
// The thread that empties the outbox which outbox.go describes.
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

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
  const char *cause = w->write(w->context, w, &d);
  if (w->setup.renumber) {
    takt_calls_end(w, cause == NULL ? &(struct takt_call){d.id.sequence, s->id.sequence} : NULL);
  }
  if (cause == NULL) {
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

static void *run(void *wire) {
  takt_wire *w = wire;
  prctl(PR_SET_NAME, "takt-send");
  STORE(&w->sender_id, (uint32_t)syscall(SYS_gettid));
  takt_futex_wake(&w->sender_id);

  uint32_t *raised = (uint32_t *)(uintptr_t)w->setup.work, *asleep = raised + 1;
  for (;;) {
    STORE(raised, 0);
    if (takt_wire_closing(w)) {
      return NULL;
    }
    int slot = takt_ring_pop(&w->shared->out);
    if (slot == TAKT_NONE) {
      STORE(asleep, 1);
      takt_futex_wait(raised, 0);
      STORE(asleep, 0);
      continue;
    }
    send_slot(w, slot);
    takt_ring_put(&w->shared->out, slot);
    ADD(&w->shared->waiting, (uint64_t)-1);
  }
}

int takt_wire_start(takt_wire *w, takt_write_fn *write, void *context) {
  w->write = write;
  w->context = context;
  int failure = takt_thread_start(&w->sender, run, w);
  if (failure != 0) {
    return -failure;
  }
  while (LOAD(&w->sender_id) == 0) {
    takt_futex_wait(&w->sender_id, 0);
  }
  return (int)LOAD(&w->sender_id);
}

void takt_wire_join(takt_wire *w) { pthread_join(w->sender, NULL); }
