// What a link knows of its peers. It is polled, since the listeners that rmw_fastrtps
// has for events take their locks in the opposite order to rmw_take_event.
#include <stdio.h>
#include <string.h>

#include <rmw/events_statuses/events_statuses.h>
#include <rmw/get_topic_endpoint_info.h>
#include <rmw/qos_string_conversions.h>

#include "binding.h"

rcl_ret_t takt_watch(takt_link *l) {
  static const rcl_publisher_event_type_t offered[] = {RCL_PUBLISHER_OFFERED_INCOMPATIBLE_QOS, RCL_PUBLISHER_LIVELINESS_LOST};
  static const rcl_subscription_event_type_t requested[] = {RCL_SUBSCRIPTION_REQUESTED_INCOMPATIBLE_QOS, RCL_SUBSCRIPTION_LIVELINESS_CHANGED,
                                                            RCL_SUBSCRIPTION_MESSAGE_LOST};
  for (int i = 0; i < TAKT_EVENTS; i++) {
    rcl_ret_t code = RCL_RET_OK;
    if (l->plan.kind == TAKT_SUBSCRIPTION) {
      code = rcl_subscription_event_init(&l->events[i], &l->subscription, requested[i]);
    } else if (l->plan.kind == TAKT_PUBLISHER && i != TAKT_GAPS) {
      code = rcl_publisher_event_init(&l->events[i], &l->publisher, offered[i]);
    }
    if (code != RCL_RET_OK) {
      l->events[i].impl = NULL;
      if (code != RCL_RET_UNSUPPORTED) {
        return code;
      }
      rcl_reset_error();
    }
  }
  return RCL_RET_OK;
}

static bool take_event(takt_link *l, int event, void *status) {
  bool taken = false;
  if (l->events[event].impl != NULL && rmw_take_event(rcl_event_get_rmw_handle(&l->events[event]), status, &taken) != RMW_RET_OK) {
    rcl_reset_error();
    return false;
  }
  return taken;
}

// advance returns by how much a total has grown.
static uint64_t advance(uint64_t *seen, uint64_t total) {
  uint64_t more = total > *seen ? total - *seen : 0;
  *seen = total;
  return more;
}

static void poll_events(takt_link *l) {
  rmw_qos_incompatible_event_status_t mismatch = {0};
  if (take_event(l, TAKT_MISMATCHES, &mismatch) && advance(&l->mismatches, (uint64_t)mismatch.total_count) > 0) {
    const char *policy = rmw_qos_policy_kind_to_str(mismatch.last_policy_kind);
    takt_mailbox_post(takt_wire_mailbox(l->plan.wire), TAKT_INCOMPATIBLE, policy != NULL ? policy : "QoS");
  }
  rmw_message_lost_status_t gaps = {0};
  uint64_t missing = take_event(l, TAKT_GAPS, &gaps) ? advance(&l->gaps, gaps.total_count) : 0;
  if (missing > 0) {
    takt_wire_lose(l->plan.wire, TAKT_IN_TRANSIT, missing, "the middleware reports a gap in a publisher's messages");
  }
  rmw_liveliness_lost_status_t own = {0};
  rmw_liveliness_changed_status_t theirs = {0};
  if (l->plan.kind == TAKT_PUBLISHER && take_event(l, TAKT_LIVELINESS, &own)) {
    TAKT_SET(&l->lapses, (uint64_t)own.total_count);
  } else if (l->plan.kind == TAKT_SUBSCRIPTION && take_event(l, TAKT_LIVELINESS, &theirs)) {
    __atomic_add_fetch(&l->lapses, advance(&l->dead, (uint64_t)theirs.not_alive_count), __ATOMIC_SEQ_CST);
  }
}

// The caller holds busy.
void takt_poll(takt_link *l) {
  TAKT_SET(&l->poll_due, false);
  size_t count = 0;
  bool ready = false;
  rmw_ret_t code = RMW_RET_OK;
  if (l->plan.kind == TAKT_PUBLISHER) {
    code = rmw_publisher_count_matched_subscriptions(l->rmw, &count);
  } else if (l->plan.kind == TAKT_SUBSCRIPTION) {
    code = rmw_subscription_count_matched_publishers(l->rmw, &count);
  } else if (l->plan.kind == TAKT_CLIENT) {
    code = rmw_service_server_is_available(rcl_node_get_rmw_handle(l->plan.node), l->rmw, &ready);
  }
  TAKT_SET(&l->matched, code == RMW_RET_OK ? count + ready : 0);
  rcl_reset_error();
  poll_events(l);
}

// The two vendors identify a request differently. A GUID begins with its vendor's ID.
static bool all_foreign(const takt_link *l, const rmw_topic_endpoint_info_array_t *servers) {
  const uint8_t other[] = {0x01, l->plan.vendor == TAKT_CYCLONE ? 0x0f : 0x10};
  for (size_t i = 0; i < servers->size; i++) {
    if (memcmp(servers->info_array[i].endpoint_gid, other, sizeof other) != 0) {
      return false;
    }
  }
  return servers->size > 0;
}

static void check_types(takt_link *l, const rmw_topic_endpoint_info_array_t *peers) {
  size_t wrong = 0;
  for (size_t i = 0; i < peers->size; i++) {
    const char *type = peers->info_array[i].topic_type;
    if (strcmp(type, l->plan.type) != 0 && ++wrong > l->wrong_types) {
      char text[TAKT_CAUSE];
      snprintf(text, sizeof text, "a peer has it as %s, and this node as %s", type, l->plan.type);
      takt_mailbox_post(takt_wire_mailbox(l->plan.wire), TAKT_WRONG_TYPE, text);
    }
  }
  l->wrong_types = wrong;
}

// survey looks the other side up in the graph, and returns takt_status's foreign.
static bool survey(takt_link *l) {
  const struct takt_plan *p = &l->plan;
  bool client = p->kind == TAKT_CLIENT, foreign = false;
  int64_t now = takt_clock(CLOCK_MONOTONIC);
  if (p->kind == TAKT_SERVICE || (client ? p->vendor == TAKT_OTHER : now < l->next_survey)) {
    return false;
  }
  l->next_survey = now + 1000 * TAKT_MS;
  rcutils_allocator_t allocator = rcutils_get_default_allocator();
  rmw_topic_endpoint_info_array_t peers = rmw_get_zero_initialized_topic_endpoint_info_array();
  if ((p->kind == TAKT_SUBSCRIPTION ? rmw_get_publishers_info_by_topic : rmw_get_subscriptions_info_by_topic)(
          rcl_node_get_rmw_handle(p->node), &allocator, p->listed, client, &peers) != RMW_RET_OK) {
    rcl_reset_error();
    return false;
  }
  if (client) {
    foreign = all_foreign(l, &peers);
  } else {
    check_types(l, &peers);
  }
  if (rmw_topic_endpoint_info_array_fini(&peers, &allocator) != RMW_RET_OK) {
    rcl_reset_error();
  }
  return foreign;
}

struct takt_status takt_link_status(takt_link *l) {
  TAKT_SET(&l->poll_due, true);
  if (pthread_mutex_trylock(&l->busy) == 0) {
    takt_poll(l);
    pthread_mutex_unlock(&l->busy);
  }
  struct takt_status status = {TAKT_GET(&l->matched), TAKT_GET(&l->lapses), survey(l)};
  if (status.foreign) {
    status.matched = 0;
  }
  return status;
}
