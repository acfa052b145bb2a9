//go:build linux && cgo

#define _GNU_SOURCE
#define TAKT_WIRE_C
// Keeps a slow link, such as a laptop's Wi-Fi, from holding up what goes to other hosts.
//
// A middleware sends all its datagrams through one socket, whose buffer is charged for each until
// it has left the machine. Images that queue for a slow link fill that buffer, and every thread
// then blocks on it, in Fast DDS under a lock of the whole participant. A greater buffer needs
// privileges, and a socket that never blocks would cut every large message short.
//
// So each destination host has sockets of its own, one for large datagrams and one for small.
// Nothing blocks on them while it is inside the middleware. A sending thread keeps what found no
// room, and sends it once the write has returned. The middleware's own threads, which send history
// and repairs, leave it in the host's backlog. What is too much or too old for that is dropped,
// and the middleware repeats it.
#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "private.h"

enum { MOST_ROUTES = 128, LARGE = 1400, CHECK_MS = 20, BACKLOG_BYTES = 16 << 20, BACKLOG_NS = 2000000000 };

// A datagram that found no room.
struct late {
  struct late *next;
  int socket;
  struct sockaddr_in to;
  int64_t since;
  size_t size;
  unsigned char bytes[];
};

struct queue {
  struct late *first, *last;
};

struct route {
  uint32_t from, to;
  int small, large; // sockets

  // Guarded by mu. While there are bytes, a thread is sending them.
  struct queue backlog;
  size_t bytes;
};

// Routes last as long as the process, and are only appended to.
static struct route routes[MOST_ROUTES];
static size_t route_count; // atomic
static pthread_mutex_t mu;

__attribute__((constructor)) static void init(void) { takt_mutex_init(&mu); }

static struct route *find(uint32_t from, uint32_t to) {
  for (size_t i = 0, n = LOAD(&route_count); i < n; i++) {
    if (routes[i].to == to && routes[i].from == from) {
      return &routes[i];
    }
  }
  return NULL;
}

static int open_socket(uint32_t from) {
  const struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr.s_addr = from};
  int s = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  setsockopt(s, SOL_SOCKET, SO_RCVBUF, &(int){0}, sizeof(int)); // nobody reads it
  if (s >= 0 && bind(s, (const struct sockaddr *)&own, sizeof own) != 0) {
    close(s);
    return -1;
  }
  return s;
}

static struct route *open_route(uint32_t from, uint32_t to) {
  pthread_mutex_lock(&mu);
  struct route *found = find(from, to);
  int small, large;
  if (found == NULL && route_count < MOST_ROUTES && (small = open_socket(from)) >= 0) {
    if ((large = open_socket(from)) >= 0) {
      routes[route_count] = (struct route){.from = from, .to = to, .small = small, .large = large};
      found = &routes[ADD(&route_count, 1)];
    } else {
      close(small);
    }
  }
  pthread_mutex_unlock(&mu);
  return found;
}

static struct late *copy(int socket, const struct msghdr *message, size_t size) {
  struct late *d = malloc(sizeof *d + size);
  if (d != NULL) {
    *d = (struct late){.socket = socket, .to = *(struct sockaddr_in *)message->msg_name, .since = takt_now(CLOCK_MONOTONIC)};
    for (const struct iovec *part = message->msg_iov; d->size < size; d->size += part++->iov_len) {
      memcpy(d->bytes + d->size, part->iov_base, part->iov_len);
    }
  }
  return d;
}

static void append(struct queue *q, struct late *d) {
  *(q->first != NULL ? &q->last->next : &q->first) = d;
  q->last = d;
}

// Returns false if there was no room, having waited a little for some.
static bool try_to_send(const struct late *d) {
  if (sendto(d->socket, d->bytes, d->size, MSG_NOSIGNAL, (const struct sockaddr *)&d->to, sizeof d->to) >= 0 || errno != EAGAIN) {
    return true;
  }
  poll(&(struct pollfd){.fd = d->socket, .events = POLLOUT}, 1, CHECK_MS);
  return false;
}

static void *send_backlog(void *route) {
  struct route *r = route;
  prctl(PR_SET_NAME, "takt-backlog");
  pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){0});
  pthread_mutex_lock(&mu);
  for (struct late *d; (d = r->backlog.first) != NULL; free(d)) {
    pthread_mutex_unlock(&mu);
    int64_t end = d->since + (d->size > LARGE ? 1 : 2) * (int64_t)BACKLOG_NS; // a small one outlasts those before it
    while (takt_now(CLOCK_MONOTONIC) < end && !try_to_send(d)) {
    }
    pthread_mutex_lock(&mu);
    r->backlog.first = d->next;
    STORE(&r->bytes, r->bytes - d->size);
  }
  pthread_mutex_unlock(&mu);
  return NULL;
}

static void put_in_backlog(struct route *r, struct late *d) {
  pthread_t thread;
  pthread_mutex_lock(&mu);
  bool idle = r->backlog.first == NULL;
  if (r->bytes + d->size > BACKLOG_BYTES || (idle && takt_thread_start(&thread, send_backlog, r) != 0)) {
    free(d);
  } else {
    append(&r->backlog, d);
    STORE(&r->bytes, r->bytes + d->size);
    if (idle) {
      pthread_detach(thread);
    }
  }
  pthread_mutex_unlock(&mu);
}

static __thread bool writing; // the thread is within takt_datagrams_begin and _end
static __thread struct queue kept;

// Whether something waits for the host that this thread's datagram must not overtake. A heartbeat
// that did would have the reader ask again for what is about to come.
static bool behind(const struct route *r) {
  if (!writing) {
    return LOAD(&r->bytes) > 0;
  }
  const struct late *d = kept.first != NULL && kept.last->to.sin_addr.s_addr == r->to ? kept.last : kept.first;
  while (d != NULL && d->to.sin_addr.s_addr != r->to) {
    d = d->next;
  }
  return d != NULL;
}

bool takt_wire_datagram(const uint8_t own[4], const uint8_t host[4], uint16_t port, const struct iovec *parts, size_t count) {
  uint32_t from, to;
  memcpy(&from, own, 4);
  memcpy(&to, host, 4);
  struct route *route = find(from, to);
  if (route == NULL && (IN_MULTICAST(ntohl(to)) || LOAD(&route_count) == MOST_ROUTES || (route = open_route(from, to)) == NULL)) {
    return false;
  }
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    size += parts[i].iov_len;
  }
  int socket = size > LARGE ? route->large : route->small;
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = to};
  const struct msghdr message = {.msg_name = &address, .msg_namelen = sizeof address, .msg_iov = (struct iovec *)parts, .msg_iovlen = count};
  if (!behind(route)) {
    if (sendmsg(socket, &message, MSG_NOSIGNAL) >= 0) {
      return true;
    }
    if (errno != EAGAIN) {
      return false; // the middleware will meet the same error, and knows what to make of it
    }
  }
  struct late *d = copy(socket, &message, size);
  if (d != NULL && writing) {
    append(&kept, d);
  } else if (d != NULL) {
    put_in_backlog(route, d);
  }
  return d != NULL;
}

void takt_datagrams_begin(void) { writing = true; }

const char *takt_datagrams_end(const takt_wire *w) {
  const char *cause = NULL;
  for (struct late *d; (d = kept.first) != NULL; free(d)) {
    while (cause == NULL && !try_to_send(d)) {
      cause = takt_wire_closing(w) ? "the link to a reader is too slow" : NULL;
    }
    kept.first = d->next;
  }
  writing = false;
  return cause;
}
