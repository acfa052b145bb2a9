//go:build linux && cgo

#define TAKT_WIRE_C
// C's half of the structure that ring.go describes.
#include "private.h"

static const uint64_t slot_mask = (1 << TAKT_SLOT_BITS) - 1;

static bool swap(uint64_t *word, uint64_t from, uint64_t to) {
  return __atomic_compare_exchange_n(word, &from, to, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

static uint64_t succeed(uint64_t top, uint64_t link) { return ((top >> 32) + 1) << 32 | link; }
static int64_t lead(uint64_t cell, uint64_t at) { return (int64_t)((cell & ~slot_mask) - (at << TAKT_SLOT_BITS)); }
static uint64_t *cell_at(struct takt_ring *r, uint64_t at) { return (uint64_t *)(uintptr_t)r->cells + at % r->depth; }

int takt_ring_get(struct takt_ring *r) {
  for (;;) {
    uint64_t top = LOAD(&r->top);
    int slot = (int)(top & slot_mask) - 1;
    if (slot == TAKT_NONE || swap(&r->top, top, succeed(top, LOAD(&takt_slot_at(r, slot)->next)))) {
      return slot;
    }
  }
}

void takt_ring_put(struct takt_ring *r, int slot) {
  uint64_t top;
  do {
    top = LOAD(&r->top);
    STORE(&takt_slot_at(r, slot)->next, top & slot_mask);
  } while (!swap(&r->top, top, succeed(top, (uint64_t)slot + 1)));
}

int takt_ring_push(struct takt_ring *r, int slot) {
  for (;;) {
    uint64_t tail = LOAD(&r->tail), *cell = cell_at(r, tail), old = LOAD(cell);
    if (lead(old, tail) >= 0) {
      swap(&r->tail, tail, tail + 1);
    } else if (swap(cell, old, tail << TAKT_SLOT_BITS | ((uint64_t)slot + 1))) {
      swap(&r->tail, tail, tail + 1);
      return (int)(old & slot_mask) - 1;
    }
  }
}

int takt_ring_pop(struct takt_ring *r) {
  for (;;) {
    uint64_t head = LOAD(&r->head), *cell = cell_at(r, head), old = LOAD(cell);
    int64_t ahead = lead(old, head);
    if (ahead < 0) {
      return TAKT_NONE;
    }
    if (ahead > 0) {
      uint64_t oldest = LOAD(&r->tail) - r->depth;
      swap(&r->head, head, oldest > head ? oldest : head + 1);
    } else if ((old & slot_mask) == 0) {
      swap(&r->head, head, head + 1);
    } else if (swap(cell, old, old & ~slot_mask)) {
      swap(&r->head, head, head + 1);
      return (int)(old & slot_mask) - 1;
    }
  }
}
