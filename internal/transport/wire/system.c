//go:build linux && cgo

#define TAKT_WIRE_C
// The few things that this package asks of Linux.
#include <linux/futex.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "private.h"

int64_t takt_now(clockid_t clock) {
  struct timespec t;
  return clock_gettime(clock, &t) == 0 ? (int64_t)t.tv_sec * 1000000000 + t.tv_nsec : TAKT_NONE;
}

void takt_futex_wait(uint32_t *word, uint32_t value) { syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value, NULL); }
void takt_futex_wake(uint32_t *word) { syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1); }

void takt_mutex_init(pthread_mutex_t *mu) {
  pthread_mutexattr_t attr;
  pthread_mutexattr_init(&attr);
  pthread_mutexattr_setprotocol(&attr, PTHREAD_PRIO_INHERIT);
  if (pthread_mutex_init(mu, &attr) != 0) { // an emulator may lack it
    pthread_mutex_init(mu, NULL);
  }
  pthread_mutexattr_destroy(&attr);
}

// Go's signal handler would make whichever thread it runs on enter Go.
void takt_shield(bool on) {
  static __thread sigset_t before;
  if (!on) {
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return;
  }
  static const int own[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGURG};
  sigset_t blocked;
  sigfillset(&blocked);
  for (size_t i = 0; i < sizeof own / sizeof *own; i++) {
    sigdelset(&blocked, own[i]);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, &before);
}

int takt_thread_start(pthread_t *thread, void *(*run)(void *), void *arg) {
  pthread_attr_t attr;
  pthread_attr_init(&attr);
  pthread_attr_setstacksize(&attr, 512 << 10); // a real-time process may lock all of it
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  int failure = pthread_create(thread, &attr, run, arg);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  pthread_attr_destroy(&attr);
  return failure;
}
