//go:build linux && cgo

#define TAKT_WIRE_C
// The threads that senders.go describes.
#include <errno.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "private.h"

enum {
  LEAST_IDLE = 2, MOST_IDLE = 4,
  PATIENCE = 1000000 // ns that the last idle thread leaves a packet to the others
};

struct sender {
  struct sender *next;
  int tid;
};

struct takt_senders {
  uint64_t *ready;
  uint32_t *raised, *asleep; // those of an rt.Signal, with asleep as a count

  pthread_mutex_t mu; // guards the rest, and each link's busy
  pthread_cond_t changed;
  takt_wire **links;
  size_t count, next; // of links, and where to look first
  uint64_t turns;
  struct sender *threads;
  int alive, idle; // with those that are starting
  int priority;
  bool ending;
};

// Returns a link that has something to send and no thread, or NULL.
static takt_wire *find(takt_senders *s) {
  size_t words = (s->count + 63) / 64;
  for (size_t i = 0; words > 0 && i <= words; i++) {
    size_t word = (s->next / 64 + i) % words;
    for (uint64_t bits = LOAD(&s->ready[word]) & ~(uint64_t)0 << (i == 0 ? s->next % 64 : 0); bits != 0; bits &= bits - 1) {
      size_t index = word * 64 + (size_t)__builtin_ctzll(bits);
      if (index < s->count && s->links[index] != NULL && !s->links[index]->busy) {
        return s->links[index];
      }
    }
  }
  return NULL;
}

static void wake(takt_senders *s) {
  STORE(s->raised, 1);
  takt_futex_wake(s->raised);
}

// Sends one packet. The link's bit is cleared only once its outbox is seen empty, and Go wakes a
// thread only when it sets the bit. So a link whose write is blocked wakes nobody.
static void serve(takt_senders *s, takt_wire *w) {
  uint64_t *word = &s->ready[w->index / 64], bit = (uint64_t)1 << w->index % 64;
  if (!takt_outbox_send(w)) {
    __atomic_fetch_and(word, ~bit, __ATOMIC_SEQ_CST);
    if (takt_outbox_send(w)) {
      __atomic_fetch_or(word, bit, __ATOMIC_SEQ_CST);
    }
  }
}

static void *run(void *senders);

// The caller holds the lock.
static int hire(takt_senders *s) {
  pthread_t thread;
  int failure = takt_thread_start(&thread, run, s);
  if (failure == 0) {
    s->alive++;
    s->idle++;
    if (s->priority > 0) { // on a busy core an ordinary thread might not get as far as its first line
      pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){.sched_priority = s->priority});
    }
    pthread_detach(thread);
  }
  return failure;
}

// Waits for a link to serve, or returns NULL if the thread is to end. The caller holds the lock.
static takt_wire *await_work(takt_senders *s) {
  for (uint64_t waited_at = s->turns - 1; !s->ending;) {
    STORE(s->raised, 0);
    takt_wire *w = find(s);
    if (w != NULL && s->idle == 1 && waited_at == s->turns) { // the others are all held up
      hire(s);
      return w;
    }
    if (w != NULL ? s->idle > 1 : s->idle > MOST_IDLE) {
      return w;
    }
    waited_at = s->turns - (w == NULL);
    pthread_mutex_unlock(&s->mu);
    if (w != NULL) {
      nanosleep(&(struct timespec){.tv_nsec = PATIENCE}, NULL);
    } else {
      ADD(s->asleep, 1);
      takt_futex_wait(s->raised, 0);
      ADD(s->asleep, (uint32_t)-1);
    }
    pthread_mutex_lock(&s->mu);
  }
  wake(s); // the next to end
  return NULL;
}

static void *run(void *senders) {
  takt_senders *s = senders;
  prctl(PR_SET_NAME, "takt-send");
  pthread_mutex_lock(&s->mu);
  struct sender self = {s->threads, (int)syscall(SYS_gettid)};
  s->threads = &self;
  takt_govern(self.tid, s->priority);
  pthread_cond_broadcast(&s->changed);
  for (takt_wire *w; (w = await_work(s)) != NULL;) {
    w->busy = true;
    s->idle--;
    s->turns++;
    s->next = w->index + 1;
    if (find(s) != NULL) { // this thread may have used up the call that was meant for another
      wake(s);
    }
    pthread_mutex_unlock(&s->mu);
    serve(s, w);
    pthread_mutex_lock(&s->mu);
    w->busy = false;
    s->idle++;
    if (takt_wire_closing(w)) {
      pthread_cond_broadcast(&s->changed);
    }
  }
  struct sender **at = &s->threads;
  while (*at != &self) {
    at = &(*at)->next;
  }
  *at = self.next;
  takt_govern(self.tid, 0);
  s->idle--;
  s->alive--;
  pthread_cond_broadcast(&s->changed);
  pthread_mutex_unlock(&s->mu);
  return NULL;
}

takt_senders *takt_senders_new(uint64_t ready, uint64_t signal) {
  takt_senders *s = calloc(1, sizeof *s);
  if (s != NULL) {
    s->ready = (uint64_t *)(uintptr_t)ready;
    s->raised = (uint32_t *)(uintptr_t)signal;
    s->asleep = s->raised + 1;
    takt_mutex_init(&s->mu);
    pthread_cond_init(&s->changed, NULL);
  }
  return s;
}

static int place(takt_senders *s, takt_wire *w) {
  for (w->index = 0; w->index < s->count && s->links[w->index] != NULL;) {
    w->index++;
  }
  if (w->index == TAKT_MOST_LINKS) {
    return EMFILE;
  }
  if (w->index == s->count) {
    takt_wire **links = realloc(s->links, (s->count + 1) * sizeof *links);
    if (links == NULL) {
      return ENOMEM;
    }
    s->links = links;
    s->count++;
  }
  s->links[w->index] = w;
  // An earlier link may have left the bit set, and then no Send would wake a thread.
  __atomic_fetch_and(&s->ready[w->index / 64], ~((uint64_t)1 << w->index % 64), __ATOMIC_SEQ_CST);
  return 0;
}

int takt_senders_add(takt_senders *s, takt_wire *w, takt_write_fn *write, void *context) {
  w->write = write;
  w->context = context;
  int failure = 0;
  pthread_mutex_lock(&s->mu);
  while (s->alive < LEAST_IDLE && failure == 0) {
    const struct sender *before = s->threads;
    for (failure = hire(s); failure == 0 && s->threads == before;) {
      pthread_cond_wait(&s->changed, &s->mu);
    }
  }
  failure = failure != 0 ? failure : place(s, w);
  pthread_mutex_unlock(&s->mu);
  return failure != 0 ? -failure : (int)w->index;
}

void takt_senders_remove(takt_senders *s, takt_wire *w) {
  pthread_mutex_lock(&s->mu);
  while (w->busy) {
    pthread_cond_wait(&s->changed, &s->mu);
  }
  s->links[w->index] = NULL;
  pthread_mutex_unlock(&s->mu);
}

int takt_senders_prioritize(takt_senders *s, int priority) {
  int failure = 0;
  pthread_mutex_lock(&s->mu);
  s->priority = priority;
  for (struct sender *t = s->threads; t != NULL; t = t->next) {
    int refusal = takt_govern(t->tid, priority);
    failure = refusal != 0 ? refusal : failure;
  }
  pthread_mutex_unlock(&s->mu);
  return failure;
}

void takt_senders_free(takt_senders *s) {
  pthread_mutex_lock(&s->mu);
  s->ending = true;
  for (wake(s); s->alive > 0;) {
    pthread_cond_wait(&s->changed, &s->mu);
  }
  pthread_mutex_unlock(&s->mu);
  pthread_cond_destroy(&s->changed);
  pthread_mutex_destroy(&s->mu);
  free(s->links);
  free(s);
}
