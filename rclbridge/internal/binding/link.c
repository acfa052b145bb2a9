// The life of an endpoint in rcl.
#include <time.h>

#include "binding.h"

takt_link *takt_link_new(struct takt_plan plan) {
  takt_link *l = calloc(1, sizeof *l); // which is what rcl calls zero-initialized
  if (l == NULL) {
    abort(); // as Go does without memory
  }
  l->plan = plan;
  l->arrival.allocator = rcutils_get_default_allocator();
  takt_lock_init(&l->busy);
  return l;
}

static rcl_ret_t open_publisher(takt_link *l) {
  const struct takt_plan *p = &l->plan;
  rcl_publisher_options_t options = rcl_publisher_get_default_options();
  options.qos = p->qos;
  rcl_ret_t code = rcl_publisher_init(&l->publisher, p->node, p->out.support, p->given, &options);
  if (code != RCL_RET_OK) {
    return code;
  }
  l->rmw = rcl_publisher_get_rmw_handle(&l->publisher);
  if (p->echoes != NULL && (code = rmw_get_gid_for_publisher(l->rmw, &l->gid)) == RMW_RET_OK && !takt_echoes_add(p->echoes, &l->gid)) {
    RCL_SET_ERROR_MSG("out of memory");
    return RCL_RET_BAD_ALLOC;
  }
  return code;
}

static rcl_ret_t open_subscription(takt_link *l) {
  const struct takt_plan *p = &l->plan;
  rcl_subscription_options_t options = rcl_subscription_get_default_options();
  options.qos = p->qos;
  options.rmw_subscription_options.ignore_local_publications = p->ignore_local;
  rcl_ret_t code = rcl_subscription_init(&l->subscription, p->node, p->in.support, p->given, &options);
  l->rmw = code == RCL_RET_OK ? rcl_subscription_get_rmw_handle(&l->subscription) : NULL;
  return code;
}

static rcl_ret_t open_service(takt_link *l) {
  const struct takt_plan *p = &l->plan;
  rcl_service_options_t options = rcl_service_get_default_options();
  options.qos = p->qos;
  rcl_ret_t code = rcl_service_init(&l->service, p->node, p->service, p->given, &options);
  l->rmw = code == RCL_RET_OK ? rcl_service_get_rmw_handle(&l->service) : NULL;
  return code;
}

static rcl_ret_t open_client(takt_link *l) {
  const struct takt_plan *p = &l->plan;
  rcl_client_options_t options = rcl_client_get_default_options();
  options.qos = p->qos;
  rcl_ret_t code = rcl_client_init(&l->client, p->node, p->service, p->given, &options);
  l->rmw = code == RCL_RET_OK ? rcl_client_get_rmw_handle(&l->client) : NULL;
  return code;
}

// The first conversion of a type loads libraries, which no real-time thread should.
static rcl_ret_t rehearse(takt_link *l, const struct takt_type *type) {
  void *message = type->create != NULL ? type->create() : NULL;
  if (message == NULL) {
    return RCL_RET_OK;
  }
  rcl_ret_t code = rmw_serialize(message, type->support, &l->arrival);
  type->destroy(message);
  return code;
}

rcl_ret_t takt_link_open(takt_link *l) {
  static rcl_ret_t (*const opens[])(takt_link *) = {
      [TAKT_PUBLISHER] = open_publisher, [TAKT_SUBSCRIPTION] = open_subscription, [TAKT_SERVICE] = open_service, [TAKT_CLIENT] = open_client};
  rcl_ret_t code;
  if ((code = rehearse(l, &l->plan.in)) != RCL_RET_OK || (code = rehearse(l, &l->plan.out)) != RCL_RET_OK ||
      (code = opens[l->plan.kind](l)) != RCL_RET_OK || (code = takt_watch(l)) != RCL_RET_OK) {
    return code;
  }
  return l->plan.kind == TAKT_PUBLISHER ? RCL_RET_OK : takt_listen(l);
}

bool takt_link_linger(takt_link *l, int64_t left) {
  if (l->last_write == 0) {
    return true;
  }
  int64_t end = takt_clock(CLOCK_MONOTONIC) + left;
  bool acknowledged = true;
  if (l->plan.kind == TAKT_PUBLISHER) {
    acknowledged = rcl_publisher_wait_for_all_acked(&l->publisher, left) != RCL_RET_TIMEOUT;
    rcl_reset_error();
    // Fast DDS asks for an acknowledgement only every 3 s, and rmw cannot make it
    // ask sooner. Until then the lack of one means nothing.
    acknowledged |= l->plan.vendor == TAKT_FAST && takt_clock(CLOCK_MONOTONIC) - l->last_write < 3500 * TAKT_MS;
  }
  // rcl cannot ask whether a response has arrived. And a message that is on its way is
  // discarded if the news that its writer has gone comes first.
  int64_t pause = l->last_write + 100 * TAKT_MS - takt_clock(CLOCK_MONOTONIC);
  left = end - takt_clock(CLOCK_MONOTONIC);
  struct timespec rest = {.tv_nsec = pause < left ? pause : left};
  while (acknowledged && l->plan.kind != TAKT_CLIENT && rest.tv_nsec > 0 && nanosleep(&rest, &rest) != 0) {
  }
  return acknowledged;
}

static rcl_ret_t finish(takt_link *l) {
  switch (l->plan.kind) {
  case TAKT_PUBLISHER:
    if (l->plan.echoes != NULL) {
      takt_echoes_retire(l->plan.echoes, &l->gid);
    }
    return rcl_publisher_fini(&l->publisher, l->plan.node);
  case TAKT_SUBSCRIPTION:
    return rcl_subscription_fini(&l->subscription, l->plan.node);
  case TAKT_SERVICE:
    return rcl_service_fini(&l->service, l->plan.node);
  default:
    return rcl_client_fini(&l->client, l->plan.node);
  }
}

rcl_ret_t takt_link_close(takt_link *l) {
  rcl_ret_t code = RCL_RET_OK;
  if (l->rmw != NULL) {
    takt_mute(l);
    for (int i = 0; i < TAKT_EVENTS; i++) {
      if (l->events[i].impl != NULL && rcl_event_fini(&l->events[i]) != RCL_RET_OK) {
        rcl_reset_error(); // the endpoint goes in any case
      }
    }
    code = finish(l);
  }
  pthread_mutex_destroy(&l->busy);
  free(l->arrival.buffer);
  free(l->plan.given);
  free(l->plan.listed);
  free(l->plan.type);
  free(l);
  return code;
}
