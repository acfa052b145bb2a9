//go:build linux && cgo

#define TAKT_WIRE_C
// The memory of an inbox: growing a slot's buffer, the budget, and giving back.
#include <stdlib.h>
#include <sys/mman.h>

#include "private.h"

enum {
  SMALL = 4 << 10,   // a buffer up to this size is never refused, or given back
  MAPPED = 64 << 10, // a larger one is mapped. It is cdr.LendFrom, so no other is ever lent
  DONTNEED_LOCKED = 24, // Linux has that advice from 5.18 on
  SHIFT = 20         // CDR aligns from the end of its header, so that is where a buffer is aligned
};

// It lies SHIFT bytes before a buffer.
struct block {
  size_t size;
  struct block *next; // in a list of those that are to be freed, or are retired
};

static struct block *block_of(void *buffer) { return (struct block *)((unsigned char *)buffer - SHIFT); }

// A program may have kept a slice of a mapped block. If that were unmapped, reading the slice
// would crash, and so would the collector once Go's heap had grown over the address. So such a
// block only gives its pages back, and waits here for the next buffer of its size.
static struct block *retired;
static pthread_mutex_t retired_mu;

__attribute__((constructor)) static void init(void) { takt_mutex_init(&retired_mu); }

static struct block *new_block(size_t size) {
  struct block *b = NULL;
  if (size <= MAPPED) {
    b = malloc(size);
  } else {
    size_t step = (size_t)1 << (61 - __builtin_clzll(size)); // four sizes to a doubling, so that they recur
    size = (size + step - 1) / step * step;
    pthread_mutex_lock(&retired_mu);
    struct block **at = &retired;
    while (*at != NULL && (*at)->size != size) {
      at = &(*at)->next;
    }
    if ((b = *at) != NULL) {
      *at = b->next;
    }
    pthread_mutex_unlock(&retired_mu);
    if (b == NULL && (b = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) == MAP_FAILED) {
      return NULL;
    }
  }
  if (b != NULL) {
    b->size = size;
  }
  return b;
}

static void free_block(struct block *b) {
  size_t size = b->size;
  if (size <= MAPPED) {
    free(b);
    return;
  }
  if (madvise(b, size, MADV_DONTNEED) != 0 && madvise(b, size, DONTNEED_LOCKED) != 0) { // a real-time run has locked it
    munlock(b, size);
    madvise(b, size, MADV_DONTNEED);
  }
  pthread_mutex_lock(&retired_mu);
  *b = (struct block){size, retired};
  retired = b;
  pthread_mutex_unlock(&retired_mu);
}

void takt_buffer_free(void *buffer) {
  if (buffer != NULL) {
    free_block(block_of(buffer));
  }
}

// Takes the buffer from a slot that the caller holds.
static void *detach(takt_wire *w, int slot) {
  struct takt_slot *s = takt_slot_at(&w->shared->in, slot);
  unsigned char **at = takt_buffer_at(&w->shared->in, slot), *buffer = *at;
  ADD(&w->held, -s->capacity);
  s->capacity = 0;
  *at = NULL;
  return buffer;
}

// The stack can only be reached from its top, so it is emptied for a moment, under
// a lock on which a thread that finds it empty waits.
uint64_t takt_buffers_trim(takt_wire *w, bool spare_recent) {
  struct takt_ring *in = &w->shared->in;
  struct block *doomed = NULL;
  int last = TAKT_NONE;
  pthread_mutex_lock(&w->mu);
  for (int slot; (slot = takt_ring_get(in)) != TAKT_NONE; last = slot) {
    struct takt_slot *s = takt_slot_at(in, slot);
    if (s->capacity > SMALL && !(spare_recent && s->recent)) {
      struct block *b = block_of(detach(w, slot));
      b->next = doomed;
      doomed = b;
    }
    s->recent = false;
    STORE(&s->next, (uint64_t)(last + 1));
  }
  for (int slot; (slot = last) != TAKT_NONE; takt_ring_put(in, slot)) {
    last = (int)LOAD(&takt_slot_at(in, slot)->next) - 1;
  }
  pthread_mutex_unlock(&w->mu);
  for (struct block *b; (b = doomed) != NULL; free_block(b)) {
    doomed = b->next;
  }
  return LOAD(&w->held);
}

// Makes room in the budget: first from free slots, then from the oldest that wait.
static bool afford(takt_wire *w, size_t capacity) {
  uint64_t budget = w->setup.budget;
  if (budget == 0 || capacity <= SMALL || LOAD(&w->held) + capacity <= budget) {
    return true;
  }
  takt_buffers_trim(w, false);
  while (LOAD(&w->held) + capacity > budget) {
    int oldest = takt_ring_pop(&w->shared->in);
    if (oldest == TAKT_NONE) {
      return false;
    }
    ADD(&w->shared->skipped, 1);
    takt_buffer_free(detach(w, oldest));
    takt_ring_put(&w->shared->in, oldest);
  }
  return true;
}

bool takt_buffer_fit(takt_wire *w, int slot, size_t size) {
  struct takt_slot *s = takt_slot_at(&w->shared->in, slot);
  s->recent |= size > SMALL;
  if (size <= s->capacity && s->capacity > 0) {
    return true;
  }
  takt_buffer_free(detach(w, slot));
  size_t capacity = size + size / 8 + 256;
  if (!afford(w, capacity)) {
    return false;
  }
  struct block *b = new_block(capacity + SHIFT);
  if (b == NULL) {
    return false;
  }
  *takt_buffer_at(&w->shared->in, slot) = (unsigned char *)b + SHIFT;
  s->capacity = capacity;
  if (ADD(&w->held, capacity) + capacity > TAKT_WORTH_TRIMMING) {
    takt_mailbox_post(w->setup.mailbox, TAKT_GROWN, NULL);
  }
  return true;
}
