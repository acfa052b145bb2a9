//go:build linux && cgo

#define _GNU_SOURCE
#define TAKT_WIRE_C
// The governor bounds the CPU time that transports' threads take under SCHED_FIFO.
//
// They share one budget, which grows at half the speed of time, up to BURST. A
// thread one priority above theirs reads their CPU clocks, no later than the budget
// could run out. When it has, the busy ones become ordinary threads, and all do if
// that is not enough. Once the budget is full again, each that has calmed down gets
// its priority back. So in any time T they hold a core for T/2 + 5 ms at most.
//
// While they use little, it sleeps until one has used another millisecond, which a
// timer on that thread's CPU clock tells. Linux looks at such timers once a tick, so
// a flood that begins then has that millisecond and a tick more.
//
// It reads clocks, and does not count messages, because a middleware also works on
// traffic that it never delivers. It demotes, and does not pause, so that an idle
// core is still used. RLIMIT_RTTIME acts by a signal, and only on a thread that
// never sleeps. SCHED_DEADLINE refuses threads that are kept off a core.
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "private.h"

enum { BURST = 2500000, OVERDRAFT = 1000000, SHORTEST_REST = 1000000, NOTICED = 1000000 }; // ns

struct governed {
  struct governed *next;
  int tid, priority;
  bool demoted;
  int timer;           // on its CPU clock, or TAKT_NONE if Linux gave none
  int64_t clock, used; // its CPU time at the last look, and since the one before
};

static pthread_once_t once = PTHREAD_ONCE_INIT;
static uint64_t demotions;   // atomic
static uint32_t governor_id; // atomic
static pthread_mutex_t mu;   // guards the rest
static int in_office;        // the governor's priority, or 0 while it has nobody to watch
static struct governed *threads;

// It fails for a thread that has ended, also if another process has its id by now.
static clockid_t cpu_clock(int tid) { return (clockid_t)(~(unsigned)tid << 3 | 6); }
static int64_t cpu_time(int tid) { return takt_now(cpu_clock(tid)); }

// The signal goes to the governor's thread alone, which keeps it blocked.
#define ROUSE (SIGRTMAX - 1)

static int rouse_by(int tid) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = ROUSE};
  *(int *)&event._sigev_un = (int)LOAD(&governor_id); // older C libraries have no name for the field
  int timer;
  if (syscall(SYS_timer_create, cpu_clock(tid), &event, &timer) != 0) {
    return TAKT_NONE;
  }
  syscall(SYS_timer_settime, timer, 0, &(struct itimerspec){{0, NOTICED}, {0, NOTICED}}, NULL);
  return timer;
}

static void forget(struct governed **at) {
  struct governed *t = *at;
  if (t->timer != TAKT_NONE) {
    syscall(SYS_timer_delete, t->timer);
  }
  *at = t->next;
  free(t);
}

// What such a thread starts is ordinary, until it is governed too.
static int schedule(int tid, int priority) {
  struct sched_param param = {.sched_priority = priority};
  int policy = (priority > 0 ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK;
  return syscall(SYS_sched_setscheduler, tid, policy, &param) == 0 ? 0 : errno;
}

// Returns the time that was used under SCHED_FIFO since the last look.
static int64_t look(void) {
  int64_t spent = 0;
  for (struct governed **at = &threads, *t; (t = *at) != NULL;) {
    int64_t clock = cpu_time(t->tid);
    if (clock == TAKT_NONE) {
      forget(at);
      continue;
    }
    t->used = clock - t->clock;
    t->clock = clock;
    spent += t->demoted ? 0 : t->used;
    at = &t->next;
  }
  return spent;
}

static void judge(int64_t budget, int64_t elapsed) {
  for (struct governed *t = threads; t != NULL; t = t->next) {
    if (!t->demoted && budget <= 0 && (t->used > elapsed / 16 || budget <= -OVERDRAFT)) {
      t->demoted = schedule(t->tid, 0) == 0;
      ADD(&demotions, 1);
    } else if (t->demoted && budget == BURST && t->used < elapsed / 4) {
      t->demoted = schedule(t->tid, t->priority) != 0;
    }
  }
}

// Whether each thread has its priority, and would rouse the governor.
static bool may_sleep(void) {
  const struct governed *t = threads;
  while (t != NULL && !t->demoted && t->timer != TAKT_NONE) {
    t = t->next;
  }
  return t == NULL;
}

// The caller holds the lock.
static void sleep_until_roused(void) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, ROUSE);
  while (sigtimedwait(&set, NULL, &(struct timespec){0, 0}) > 0) { // those are of time that it has seen
  }
  pthread_mutex_unlock(&mu);
  sigwaitinfo(&set, NULL);
  pthread_mutex_lock(&mu);
}

static void *govern(void *unused) {
  (void)unused;
  prctl(PR_SET_NAME, "takt-governor");
  STORE(&governor_id, (uint32_t)syscall(SYS_gettid));
  takt_futex_wake(&governor_id);
  for (int64_t budget = BURST, last = takt_now(CLOCK_MONOTONIC);;) {
    nanosleep(&(struct timespec){.tv_nsec = 2 * budget > SHORTEST_REST ? 2 * budget : SHORTEST_REST}, NULL);
    pthread_mutex_lock(&mu);
    int64_t now = takt_now(CLOCK_MONOTONIC), elapsed = now - last;
    last = now;
    int64_t spent = look();
    budget += elapsed / 2 - spent;
    budget = budget < BURST ? budget : BURST;
    judge(budget, elapsed);
    if (budget == BURST && spent < elapsed / 4 && may_sleep()) {
      sleep_until_roused();
      look(); // when in that long time it was used is not known
      last = takt_now(CLOCK_MONOTONIC);
      budget = BURST / 2;
    }
    pthread_mutex_unlock(&mu);
  }
  return NULL;
}

static void init(void) { takt_mutex_init(&mu); }

// Puts the governor above a priority, and above every thread in the list.
static int appoint(int above) {
  for (struct governed *t = threads; t != NULL; t = t->next) {
    above = t->priority > above ? t->priority : above;
  }
  int priority = above > 0 ? above + 1 : 0;
  if (priority == in_office) {
    return 0;
  }
  if (LOAD(&governor_id) == 0) {
    pthread_t thread;
    int failure = takt_thread_start(&thread, govern, NULL);
    if (failure != 0) {
      return failure;
    }
    while (LOAD(&governor_id) == 0) {
      takt_futex_wait(&governor_id, 0);
    }
  }
  int failure = schedule((int)LOAD(&governor_id), priority);
  if (failure == 0) {
    in_office = priority;
  }
  return failure;
}

static int enlist(int tid, int priority) {
  struct governed *t = malloc(sizeof *t);
  int64_t clock = cpu_time(tid);
  int failure = t == NULL ? ENOMEM : clock == TAKT_NONE ? ESRCH : appoint(priority);
  if (failure != 0 || (failure = schedule(tid, priority)) != 0) {
    free(t);
    return failure;
  }
  cpu_set_t cpus; // the governor may have been started by a worker, whose core it must leave
  if (sched_getaffinity(tid, sizeof cpus, &cpus) == 0) {
    sched_setaffinity((int)LOAD(&governor_id), sizeof cpus, &cpus);
  }
  *t = (struct governed){.next = threads, .tid = tid, .priority = priority, .timer = rouse_by(tid), .clock = clock};
  threads = t;
  if (t->timer == TAKT_NONE) {
    syscall(SYS_tgkill, getpid(), (int)LOAD(&governor_id), ROUSE);
  }
  return 0;
}

static int discharge(int tid) {
  for (struct governed **at = &threads, *t; (t = *at) != NULL; at = &t->next) {
    if (t->tid == tid) {
      forget(at);
      return cpu_time(tid) == TAKT_NONE ? 0 : schedule(tid, 0);
    }
  }
  return 0;
}

int takt_govern(int tid, int priority) {
  pthread_once(&once, init);
  pthread_mutex_lock(&mu);
  int failure = discharge(tid);
  if (priority > 0) {
    failure = enlist(tid, priority);
  }
  appoint(0);
  pthread_mutex_unlock(&mu);
  return failure;
}

uint64_t takt_demotions(void) { return LOAD(&demotions); }
