//go:build linux && cgo

#include "fake.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

void fake_deliver(takt_wire *wire, const void *bytes, size_t size, int64_t sequence, int64_t lifespan) {
  size_t head = size / 2;
  takt_wire_deliver(wire, &(struct takt_arrival){bytes, (const char *)bytes + head, head, size - head, {{0}, sequence}, lifespan});
}

const char *fake_write(void *fake, takt_wire *wire, struct takt_departure *d) {
  struct fake *f = fake;
  int mode;
  while ((mode = __atomic_load_n(&f->mode, __ATOMIC_SEQ_CST)) == FAKE_BLOCK && !takt_wire_closing(wire)) {
    usleep(100);
  }
  if (mode == FAKE_BLOCK || mode == FAKE_FAIL) {
    return "the fake refuses";
  }
  if (f->number > 0) {
    d->id.sequence = f->number++;
  }
  if (mode == FAKE_PASS) {
    fake_deliver(f->to, d->data, d->size, d->id.sequence, 0);
  }
  return NULL;
}

struct fake_thread {
  pthread_t thread;
  int tid, spin, end; // atomic
};

static void *run(void *thread) {
  struct fake_thread *t = thread;
  __atomic_store_n(&t->tid, (int)syscall(SYS_gettid), __ATOMIC_SEQ_CST);
  while (!__atomic_load_n(&t->end, __ATOMIC_SEQ_CST)) {
    if (!__atomic_load_n(&t->spin, __ATOMIC_SEQ_CST)) {
      usleep(1000);
    }
  }
  return NULL;
}

struct fake_thread *fake_thread_start(int *tid) {
  struct fake_thread *t = calloc(1, sizeof *t);
  if (t == NULL || pthread_create(&t->thread, NULL, run, t) != 0) {
    abort();
  }
  while ((*tid = __atomic_load_n(&t->tid, __ATOMIC_SEQ_CST)) == 0) {
    usleep(100);
  }
  return t;
}

void fake_thread_spin(struct fake_thread *t, bool on) { __atomic_store_n(&t->spin, on, __ATOMIC_SEQ_CST); }

void fake_thread_end(struct fake_thread *t) {
  __atomic_store_n(&t->end, 1, __ATOMIC_SEQ_CST);
  pthread_join(t->thread, NULL);
  free(t);
}
