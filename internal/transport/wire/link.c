//go:build linux && cgo

#define TAKT_WIRE_C
// The life of a link's C side, and its record of losses.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

takt_wire *takt_wire_new(const struct takt_setup *setup) {
  takt_wire *w = calloc(1, sizeof *w);
  if (w == NULL || (setup->renumber && (w->calls = takt_calls_new()) == NULL)) {
    free(w);
    return NULL;
  }
  w->setup = *setup;
  w->shared = (struct takt_shared *)(uintptr_t)setup->shared;
  takt_mutex_init(&w->mu);
  return w;
}

void takt_wire_free(takt_wire *w) {
  pthread_mutex_destroy(&w->mu);
  free(w->calls);
  free(w);
}

bool takt_wire_closing(const takt_wire *w) { return LOAD(&w->shared->closing); }
takt_mailbox *takt_wire_mailbox(takt_wire *w) { return w->setup.mailbox; }

void takt_wire_lose(takt_wire *w, enum takt_loss reason, uint64_t count, const char *cause) {
  if (cause != NULL) {
    pthread_mutex_lock(&w->mu);
    snprintf(w->causes[reason], TAKT_TEXT, "%s", cause);
    pthread_mutex_unlock(&w->mu);
  }
  ADD(&w->shared->lost[reason], count);
  if (cause != NULL && __atomic_exchange_n(&w->shared->losing, 1, __ATOMIC_SEQ_CST) == 0) {
    takt_mailbox_post(w->setup.mailbox, TAKT_LOST, NULL);
  }
}

void takt_wire_cause(takt_wire *w, int reason, void *text) {
  pthread_mutex_lock(&w->mu);
  memcpy(text, w->causes[reason], TAKT_TEXT);
  pthread_mutex_unlock(&w->mu);
}
