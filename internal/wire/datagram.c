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
// room, and sends it once the write has returned. Any other thread drops it: those send only
// discovery, acknowledgements and repairs, all of which are repeated.
#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "private.h"

enum { MOST_ROUTES = 128, LARGE = 1400, CLOSING_CHECK_MS = 20 };

struct route {
  uint32_t from, to;
  bool large;
  int socket;
};

// Routes last as long as the process, and are only appended to.
static struct route routes[MOST_ROUTES];
static size_t route_count; // atomic
static pthread_mutex_t mu;

__attribute__((constructor)) static void init(void) { takt_mutex_init(&mu); }

static const struct route *find(const struct route *like) {
  for (size_t i = 0, n = LOAD(&route_count); i < n; i++) {
    if (routes[i].to == like->to && routes[i].from == like->from && routes[i].large == like->large) {
      return &routes[i];
    }
  }
  return NULL;
}

static const struct route *open_route(struct route wanted) {
  pthread_mutex_lock(&mu);
  const struct route *found = find(&wanted);
  if (found == NULL && route_count < MOST_ROUTES && (wanted.socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) >= 0) {
    const struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr.s_addr = wanted.from};
    setsockopt(wanted.socket, SOL_SOCKET, SO_RCVBUF, &(int){0}, sizeof(int)); // nobody reads it
    if (bind(wanted.socket, (const struct sockaddr *)&own, sizeof own) == 0) {
      routes[route_count] = wanted;
      found = &routes[ADD(&route_count, 1)];
    } else {
      close(wanted.socket);
    }
  }
  pthread_mutex_unlock(&mu);
  return found;
}

// A datagram that found no room.
struct late {
  struct late *next;
  int socket;
  struct sockaddr_in to;
  size_t size;
  unsigned char bytes[];
};

static __thread bool writing; // the thread is within takt_datagrams_begin and _end
static __thread struct late *first, *last;

static bool keep(int socket, const struct sockaddr_in *to, const struct iovec *parts, size_t count, size_t size) {
  struct late *d = malloc(sizeof *d + size);
  if (d == NULL) {
    return false;
  }
  *d = (struct late){.socket = socket, .to = *to};
  for (size_t i = 0; i < count; d->size += parts[i++].iov_len) {
    memcpy(d->bytes + d->size, parts[i].iov_base, parts[i].iov_len);
  }
  *(last != NULL ? &last->next : &first) = d;
  last = d;
  return true;
}

// Whether the thread keeps something for that host, which a later datagram must not overtake.
static bool behind(uint32_t host) {
  const struct late *d = last != NULL && last->to.sin_addr.s_addr == host ? last : first;
  while (d != NULL && d->to.sin_addr.s_addr != host) {
    d = d->next;
  }
  return d != NULL;
}

bool takt_wire_datagram(const uint8_t from[4], const uint8_t to[4], uint16_t port, const struct iovec *parts, size_t count) {
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    size += parts[i].iov_len;
  }
  struct route wanted = {.large = size > LARGE};
  memcpy(&wanted.from, from, 4);
  memcpy(&wanted.to, to, 4);
  const struct route *route = IN_MULTICAST(ntohl(wanted.to)) ? NULL : find(&wanted);
  if (route == NULL && (IN_MULTICAST(ntohl(wanted.to)) || LOAD(&route_count) == MOST_ROUTES || (route = open_route(wanted)) == NULL)) {
    return false;
  }
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = wanted.to};
  if (!behind(wanted.to)) {
    const struct msghdr message = {.msg_name = &address, .msg_namelen = sizeof address, .msg_iov = (struct iovec *)parts, .msg_iovlen = count};
    if (sendmsg(route->socket, &message, MSG_NOSIGNAL) >= 0) {
      return true;
    }
    if (errno != EAGAIN) {
      return false; // the middleware will meet the same error, and knows what to make of it
    }
  }
  return !writing || keep(route->socket, &address, parts, count, size);
}

void takt_datagrams_begin(void) { writing = true; }

const char *takt_datagrams_end(const takt_wire *w) {
  const char *cause = NULL;
  for (struct late *d; (d = first) != NULL; free(d)) {
    while (cause == NULL && sendto(d->socket, d->bytes, d->size, MSG_NOSIGNAL, (const struct sockaddr *)&d->to, sizeof d->to) < 0 && errno == EAGAIN) {
      poll(&(struct pollfd){.fd = d->socket, .events = POLLOUT}, 1, CLOSING_CHECK_MS);
      cause = takt_wire_closing(w) ? "the link to a reader is too slow" : NULL;
    }
    first = d->next;
  }
  last = NULL;
  writing = false;
  return cause;
}
