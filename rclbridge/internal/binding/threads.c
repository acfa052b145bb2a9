// Keeps the middleware's threads out of Go, and the few helpers that they share.
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>

#include <rcutils/logging.h>

#include "binding.h"

// Every thread that has ever entered Go has a stack for signals.
static bool knows_go(void) {
  stack_t stack;
  return sigaltstack(NULL, &stack) != 0 || !(stack.ss_flags & SS_DISABLE);
}

static bool has_programs_name(void) {
  char own[17] = "", program[17] = "";
  FILE *comm = fopen("/proc/self/comm", "re");
  if (comm == NULL) {
    return false;
  }
  size_t n = fread(program, 1, sizeof program - 1, comm);
  fclose(comm);
  program[n > 0 ? n - 1 : 0] = 0; // the newline
  return prctl(PR_GET_NAME, own) == 0 && strcmp(own, program) == 0;
}

// An adopted node's middleware has started its threads already, and older Fast DDS
// names none. So one is recognised when it first brings a message, and is
// then treated as wire.Spawn would have.
void takt_claim_thread(takt_link *l) {
  static __thread bool seen;
  if (seen) {
    return;
  }
  seen = true;
  if (knows_go() || !has_programs_name()) {
    return;
  }
  static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
  sigset_t blocked;
  sigfillset(&blocked);
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
    sigdelset(&blocked, faults[i]);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, NULL);
  prctl(PR_SET_NAME, TAKT_THREAD);
  takt_mailbox_post(takt_wire_mailbox(l->plan.wire), TAKT_CHANGED, NULL);
}

static rcutils_logging_output_handler_t usual_handler;

static void divert(const rcutils_log_location_t *location, int severity, const char *name, rcutils_time_point_value_t stamp, const char *format, va_list *args) {
  (knows_go() ? TAKT_GET(&usual_handler) : rcutils_logging_console_output_handler)(location, severity, name, stamp, format, args);
}

// rclgo's handler of log lines is in Go, so the middleware's threads get the console's.
void takt_divert_logs(void) {
  rcutils_logging_output_handler_t handler = rcutils_logging_get_output_handler();
  if (handler != NULL && handler != divert) {
    TAKT_SET(&usual_handler, handler);
    rcutils_logging_set_output_handler(divert);
  }
}

void takt_lock_init(pthread_mutex_t *mutex) {
  pthread_mutexattr_t inherit;
  pthread_mutexattr_init(&inherit);
  pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
  if (pthread_mutex_init(mutex, &inherit) != 0) {
    pthread_mutex_init(mutex, NULL);
  }
  pthread_mutexattr_destroy(&inherit);
}

int64_t takt_clock(clockid_t clock) {
  struct timespec now = {0};
  clock_gettime(clock, &now);
  return now.tv_sec * 1000 * TAKT_MS + now.tv_nsec;
}

const char *takt_take_error(char text[TAKT_CAUSE]) {
  snprintf(text, TAKT_CAUSE, "%.*s", TAKT_CAUSE - 1, rcl_error_is_set() ? rcl_get_error_string().str : "the middleware fails, and gives no cause");
  rcl_reset_error();
  char *place = strstr(text, ", at ");
  if (place != NULL) {
    *place = 0;
  }
  return text;
}
