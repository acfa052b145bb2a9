// What the C and the Go of this package share. The structs are in Go's memory,
// pinned while C may use them, so that a worker can go on using them afterwards.
// Every number has 64 bits, which keeps atomic accesses aligned on 32-bit machines.
#ifndef TAKT_WIRE_PRIVATE_H
#define TAKT_WIRE_PRIVATE_H

#include <pthread.h>
#include <time.h>

#include "wire.h"

enum { TAKT_TEXT = 512, TAKT_REASONS = 8, TAKT_BUCKETS = 22, TAKT_SLOT_BITS = 24, TAKT_MOST_LINKS = 1 << 16 };

// Whoever holds a slot's index owns its fields, next aside.
struct takt_slot {
  uint64_t next; // atomic: index+1 of the next free slot
  uint64_t size, capacity;
  uint64_t failed; // the bytes are the cause of a request's failure
  uint64_t recent; // it has held a large packet since the last trimming
  int64_t stamp, lifespan;
  struct takt_request_id id;
};

// ring.go describes it.
struct takt_ring {
  uint64_t head, tail, top; // atomic
  uint64_t depth;
  uint64_t cells, slots, buffers; // the addresses of three arrays
};

// All atomic but the rings.
struct takt_shared {
  struct takt_ring in, out;
  uint64_t closing, skipped;
  uint64_t earliest; // 1 + the stamp of the first arrival since the last Take, or 0
  uint64_t losing;   // TAKT_LOST is posted, and not yet dealt with
  uint64_t queued;   // the bytes in the outbox
  uint64_t sent, received, waiting, waited;
  uint64_t lost[TAKT_REASONS], waits[TAKT_BUCKETS];
};

struct takt_setup {
  uint64_t shared;
  uint64_t bell, clock; // as transport.Bell.Memory gives them
  uint64_t max_size;
  uint64_t budget;  // for the bytes of the inbox's buffers, or 0
  int64_t lifespan; // in the outbox, or 0
  bool client, renumber;
  takt_mailbox *mailbox;
};

takt_wire *takt_wire_new(const struct takt_setup *setup);
void takt_wire_cause(takt_wire *wire, int reason, void *text);
void takt_wire_free(takt_wire *wire);
void takt_buffer_free(void *buffer);

// senders.go describes them.
typedef struct takt_senders takt_senders;
takt_senders *takt_senders_new(uint64_t ready, uint64_t signal);
// Returns the index of the link's bit, or a negative errno.
int takt_senders_add(takt_senders *senders, takt_wire *wire, takt_write_fn *write, void *context);
void takt_senders_remove(takt_senders *senders, takt_wire *wire);
// Returns 0 or an errno.
int takt_senders_prioritize(takt_senders *senders, int priority);
void takt_senders_free(takt_senders *senders);

// A link's mailbox gets TAKT_GROWN when its inbox's buffers grow beyond TAKT_WORTH_TRIMMING,
// and TAKT_LOST for a loss.
enum { TAKT_GROWN = -2, TAKT_LOST = -3, TAKT_WORTH_TRIMMING = 1 << 20 };
// Frees the large buffers of free slots, and returns the bytes of those that are left.
uint64_t takt_buffers_trim(takt_wire *wire, bool spare_recent);

takt_mailbox *takt_mailbox_new(int eventfd);
// Returns one that has got letters, or NULL.
takt_mailbox *takt_mailbox_next(void);
// Returns false if there is no letter. *missed counts those that found no room.
bool takt_mailbox_take(takt_mailbox *mailbox, int *kind, char *text, uint64_t *missed);
void takt_mailbox_free(takt_mailbox *mailbox);

// Returns 0 or an errno. Priority 0 makes the thread ordinary, and forgets it.
int takt_govern(int tid, int priority);
uint64_t takt_demotions(void);
// Blocks the signals that are sent to a whole process, or undoes that.
void takt_shield(bool on);

#ifdef TAKT_WIRE_C // not for Go

#define LOAD(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define STORE(p, v) __atomic_store_n(p, v, __ATOMIC_SEQ_CST)
#define ADD(p, v) __atomic_fetch_add(p, v, __ATOMIC_SEQ_CST)

enum { TAKT_NONE = -1, TAKT_EARLY = 2 };

struct takt_call {
  int64_t number, sequence;
};

struct takt_wire {
  struct takt_setup setup;
  struct takt_shared *shared;

  takt_write_fn *write;
  void *context;
  size_t index;  // among its senders' links
  bool busy;     // a thread is serving it
  uint64_t held; // atomic: the bytes of the inbox's buffers

  pthread_mutex_t mu; // guards the rest; never held across a call of the middleware
  char causes[TAKT_REASONS][TAKT_TEXT];
  struct takt_call *calls; // those without a response, oldest first
  size_t call_count;
  bool writing;
  int early[TAKT_EARLY], early_count; // slots of responses that wait for the write to return
};

int takt_ring_get(struct takt_ring *ring);
void takt_ring_put(struct takt_ring *ring, int slot);
// Returns the slot that was pushed out, or TAKT_NONE.
int takt_ring_push(struct takt_ring *ring, int slot);
int takt_ring_pop(struct takt_ring *ring);

static inline struct takt_slot *takt_slot_at(const struct takt_ring *ring, int slot) {
  return (struct takt_slot *)(uintptr_t)ring->slots + slot;
}

static inline unsigned char **takt_buffer_at(const struct takt_ring *ring, int slot) {
  return (unsigned char **)(uintptr_t)ring->buffers + slot;
}

// Gives a slot of the inbox room for size bytes, or returns false.
bool takt_buffer_fit(takt_wire *wire, int slot, size_t size);
// Puts a filled slot into the inbox.
void takt_inbox_enter(takt_wire *wire, int slot);
void takt_inbox_fail(takt_wire *wire, int64_t sequence, const char *cause);

// Sends the oldest packet of the outbox, or returns false.
bool takt_outbox_send(takt_wire *wire);
// These two go around a write. The second sends what takt_wire_datagram has kept, and
// returns NULL or why it could not.
void takt_datagrams_begin(void);
const char *takt_datagrams_end(const takt_wire *wire);

struct takt_call *takt_calls_new(void);
void takt_calls_begin(takt_wire *wire);
// call is NULL if the write failed.
void takt_calls_end(takt_wire *wire, const struct takt_call *call);
void takt_calls_answer(takt_wire *wire, int slot);

// Returns TAKT_NONE on an error.
int64_t takt_now(clockid_t clock);
void takt_futex_wait(uint32_t *word, uint32_t unless_changed_from);
void takt_futex_wake(uint32_t *word);
// With priority inheritance, since ordinary threads take these locks too.
void takt_mutex_init(pthread_mutex_t *mu);
// Starts a thread that no signal reaches. Returns 0 or an errno.
int takt_thread_start(pthread_t *thread, void *(*run)(void *), void *arg);

#endif
#endif
