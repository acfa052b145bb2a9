//go:build linux && cgo

#define TAKT_WIRE_C
// C's half of wire.Mailbox.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "private.h"

enum { TEXTS = 32 };

struct letter {
  struct letter *next;
  int kind;
  char text[];
};

struct takt_mailbox {
  int eventfd;
  struct letter *first;
  uint64_t missed;
  bool attended;      // it is in the list, or Go is emptying it
  takt_mailbox *next; // in the list
};

static pthread_mutex_t mu;   // guards every mailbox
static takt_mailbox *filled; // the list of those that Go has yet to hear of

__attribute__((constructor)) static void init(void) { takt_mutex_init(&mu); }

takt_mailbox *takt_mailbox_new(int eventfd) {
  takt_mailbox *m = calloc(1, sizeof *m);
  if (m != NULL) {
    m->eventfd = eventfd;
  }
  return m;
}

takt_mailbox *takt_mailbox_next(void) {
  pthread_mutex_lock(&mu);
  takt_mailbox *m = filled;
  if (m != NULL) {
    filled = m->next;
  }
  pthread_mutex_unlock(&mu);
  return m;
}

void takt_mailbox_post(takt_mailbox *m, int kind, const char *text) {
  text = text != NULL ? text : "";
  size_t size = strnlen(text, TAKT_TEXT - 1);
  int texts = 0;
  pthread_mutex_lock(&mu);
  struct letter **end = &m->first;
  for (; *end != NULL && ((*end)->kind != kind || strncmp((*end)->text, text, TAKT_TEXT - 1) != 0); end = &(*end)->next) {
    texts += (*end)->text[0] != 0;
  }
  if (*end == NULL) {
    if ((size == 0 || texts < TEXTS) && (*end = calloc(1, sizeof **end + size + 1)) != NULL) {
      (*end)->kind = kind;
      memcpy((*end)->text, text, size);
    } else {
      m->missed++;
    }
  }
  if (!m->attended) {
    m->attended = true;
    m->next = filled;
    filled = m;
    eventfd_write(m->eventfd, 1);
  }
  pthread_mutex_unlock(&mu);
}

bool takt_mailbox_take(takt_mailbox *m, int *kind, char *text, uint64_t *missed) {
  pthread_mutex_lock(&mu);
  struct letter *l = m->first;
  if ((m->attended = l != NULL)) {
    m->first = l->next;
  }
  *missed = m->missed;
  m->missed = 0;
  pthread_mutex_unlock(&mu);
  if (l == NULL) {
    return false;
  }
  *kind = l->kind;
  snprintf(text, TAKT_TEXT, "%s", l->text);
  free(l);
  return true;
}

void takt_mailbox_free(takt_mailbox *m) {
  pthread_mutex_lock(&mu);
  for (takt_mailbox **at = &filled; *at != NULL; at = &(*at)->next) {
    if (*at == m) {
      *at = m->next;
      break;
    }
  }
  pthread_mutex_unlock(&mu);
  for (struct letter *l = m->first, *next; l != NULL; l = next) {
    next = l->next;
    free(l);
  }
  free(m);
}
