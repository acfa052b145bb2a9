// What a subscription knows of a message's publisher: whether it is one of the
// participant's own, and its lifespan.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>

#include <rmw/get_topic_endpoint_info.h>

#include "binding.h"

// A closed publisher's messages leave a reader within moments, since that is emptied on arrival.
#define ECHO_LIFE (60000 * TAKT_MS)

struct takt_echoes {
  pthread_mutex_t mutex;
  size_t count;
  struct echo {
    uint8_t gid[RMW_GID_STORAGE_SIZE];
    int64_t forget; // INT64_MAX while it is open
  } *all;
};

takt_echoes *takt_echoes_new(void) {
  takt_echoes *e = calloc(1, sizeof *e);
  if (e == NULL) {
    abort(); // as Go does without memory
  }
  takt_lock_init(&e->mutex);
  return e;
}

void takt_echoes_free(takt_echoes *e) {
  pthread_mutex_destroy(&e->mutex);
  free(e->all);
  free(e);
}

static struct echo *find(takt_echoes *e, const rmw_gid_t *gid) {
  for (size_t i = 0; i < e->count; i++) {
    if (memcmp(e->all[i].gid, gid->data, sizeof gid->data) == 0) {
      return &e->all[i];
    }
  }
  return NULL;
}

bool takt_echoes_add(takt_echoes *e, const rmw_gid_t *gid) {
  int64_t now = takt_clock(CLOCK_MONOTONIC);
  pthread_mutex_lock(&e->mutex);
  for (size_t i = e->count; i-- > 0;) {
    if (e->all[i].forget < now) {
      e->all[i] = e->all[--e->count];
    }
  }
  struct echo *all = realloc(e->all, (e->count + 1) * sizeof *all);
  if (all != NULL) {
    e->all = all;
    memcpy(all[e->count].gid, gid->data, sizeof gid->data);
    all[e->count++].forget = INT64_MAX;
  }
  pthread_mutex_unlock(&e->mutex);
  return all != NULL;
}

void takt_echoes_retire(takt_echoes *e, const rmw_gid_t *gid) {
  pthread_mutex_lock(&e->mutex);
  struct echo *echo = find(e, gid);
  if (echo != NULL) {
    echo->forget = takt_clock(CLOCK_MONOTONIC) + ECHO_LIFE;
  }
  pthread_mutex_unlock(&e->mutex);
}

bool takt_echoes_has(takt_echoes *e, const rmw_gid_t *gid) {
  pthread_mutex_lock(&e->mutex);
  bool own = find(e, gid) != NULL;
  pthread_mutex_unlock(&e->mutex);
  return own;
}

// The functions below return a lifespan, INT64_MAX or 0 for none, or UNKNOWN.
enum { UNKNOWN = -1 };

static int64_t ask_graph(takt_link *l, const rmw_gid_t *gid) {
  rcutils_allocator_t allocator = rcutils_get_default_allocator();
  rmw_topic_endpoint_info_array_t all = rmw_get_zero_initialized_topic_endpoint_info_array();
  if (rmw_get_publishers_info_by_topic(rcl_node_get_rmw_handle(l->plan.node), &allocator, l->plan.listed, false, &all) != RMW_RET_OK) {
    rcl_reset_error();
    return UNKNOWN;
  }
  int64_t lifespan = UNKNOWN;
  for (size_t i = 0; i < all.size; i++) {
    if (memcmp(all.info_array[i].endpoint_gid, gid->data, sizeof gid->data) == 0) {
      lifespan = rmw_time_total_nsec(all.info_array[i].qos_profile.lifespan);
    }
  }
  if (rmw_topic_endpoint_info_array_fini(&all, &allocator) != RMW_RET_OK) {
    rcl_reset_error();
  }
  return lifespan;
}

// rmw_cyclonedds marks a message with a handle that its graph does not show, so
// this asks Cyclone DDS itself, which the rmw has loaded. Its subscription begins
// with the reader's number, and for a wrong one of either there is no answer.
static struct {
  struct publication {
    uint8_t guids[2][16];
    uint64_t participant;
    char *topic, *type;
    void *qos;
  } *(*describe)(int32_t reader, uint64_t handle);
  bool (*lifespan)(const void *qos, int64_t *lifespan);
  void (*release)(struct publication *);
} cyclone;

static void load_cyclone(void) {
  void *rmw = dlopen("librmw_cyclonedds_cpp.so", RTLD_LAZY | RTLD_NOLOAD);
  if (rmw != NULL) {
    cyclone.describe = dlsym(rmw, "dds_get_matched_publication_data");
    cyclone.lifespan = dlsym(rmw, "dds_qget_lifespan");
    cyclone.release = dlsym(rmw, "dds_builtintopic_free_endpoint");
  }
}

static int64_t ask_cyclone(takt_link *l, const rmw_gid_t *gid) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, load_cyclone);
  if (cyclone.describe == NULL || cyclone.lifespan == NULL || cyclone.release == NULL) {
    return UNKNOWN;
  }
  uint64_t handle;
  memcpy(&handle, gid->data, sizeof handle);
  struct publication *p = cyclone.describe(*(const int32_t *)((const rmw_subscription_t *)l->rmw)->data, handle);
  if (p == NULL) {
    return UNKNOWN;
  }
  int64_t lifespan = 0;
  cyclone.lifespan(p->qos, &lifespan);
  cyclone.release(p);
  return lifespan;
}

// Each publisher is looked up once, or once a second while it cannot be found.
static int64_t lifespan_of(takt_link *l, const rmw_gid_t *gid) {
  struct takt_source *s = NULL;
  for (size_t i = 0; s == NULL && i < l->source_count && i < TAKT_SOURCES; i++) {
    s = memcmp(l->sources[i].gid, gid->data, sizeof gid->data) == 0 ? &l->sources[i] : NULL;
  }
  if (s == NULL) {
    s = &l->sources[l->source_count++ % TAKT_SOURCES];
    memcpy(s->gid, gid->data, sizeof gid->data);
  } else if (s->lifespan != UNKNOWN || takt_clock(CLOCK_MONOTONIC) < s->stale) {
    return s->lifespan;
  }
  s->lifespan = l->plan.vendor == TAKT_CYCLONE ? ask_cyclone(l, gid) : UNKNOWN;
  if (s->lifespan == UNKNOWN) {
    s->lifespan = ask_graph(l, gid);
  }
  s->stale = takt_clock(CLOCK_MONOTONIC) + 1000 * TAKT_MS;
  return s->lifespan;
}

int64_t takt_lifespan(takt_link *l, const rmw_message_info_t *info) {
  int64_t lifespan = lifespan_of(l, &info->publisher_gid);
  if (lifespan <= 0 || lifespan >= TAKT_MS * 1000 * INT32_MAX) { // DDS's infinity is 2^31 s
    return 0;
  }
  int64_t age = info->source_timestamp > 0 ? takt_clock(CLOCK_REALTIME) - info->source_timestamp : 0;
  return age <= 0 ? lifespan : age < lifespan ? lifespan - age : 1;
}
