//go:build linux && cgo

#define TAKT_WIRE_C
// The memory of an inbox: growing a slot's buffer, the budget, and giving back.
#include <stdlib.h>
#include <sys/mman.h>

#include "private.h"

enum {
  SMALL = 4 << 10,   // a buffer up to this size is never refused, or given back
  MAPPED = 64 << 10, // a larger one is mapped, since malloc would keep it after free
  SHIFT = 20         // CDR aligns from the end of its header, so that is where a buffer is aligned
};

// It lies SHIFT bytes before a buffer.
struct block {
  size_t size;
  struct block *next; // in a list of those that are to be freed
};

static struct block *block_of(void *buffer) { return (struct block *)((unsigned char *)buffer - SHIFT); }

static void free_block(struct block *b) {
  if (b->size > MAPPED) {
    munmap(b, b->size);
  } else {
    free(b);
  }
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
  size_t capacity = size + size / 8 + 256, total = capacity + SHIFT;
  if (!afford(w, capacity)) {
    return false;
  }
  struct block *b = total > MAPPED ? mmap(NULL, total, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) : malloc(total);
  if (b == NULL || b == MAP_FAILED) {
    return false;
  }
  b->size = total;
  *takt_buffer_at(&w->shared->in, slot) = (unsigned char *)b + SHIFT;
  s->capacity = capacity;
  if (ADD(&w->held, capacity) + capacity > TAKT_WORTH_TRIMMING) {
    takt_mailbox_post(w->setup.mailbox, TAKT_GROWN, NULL);
  }
  return true;
}
