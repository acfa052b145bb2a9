// From the middleware to the inbox. A message is taken as it arrives, where that
// is safe on the very thread that received it: a wait set would put one more
// wake-up between the network and the callback.
#include <string.h>

#include "binding.h"

_Static_assert(sizeof((rmw_request_id_t){0}.writer_guid) == sizeof((struct takt_request_id){0}.client), "a request's ID must fit");

static void malformed(takt_link *l) {
  char cause[TAKT_CAUSE];
  takt_wire_lose(l->plan.wire, TAKT_MALFORMED, 1, takt_take_error(cause));
}

static void deliver(takt_link *l, struct takt_arrival arrival) {
  arrival.body = l->arrival.buffer;
  arrival.body_size = l->arrival.buffer_length;
  takt_wire_deliver(l->plan.wire, &arrival);
}

// The bytes are not decoded here, so a malformed message costs no other its turn.
static bool take_message(takt_link *l) {
  rmw_message_info_t info = rmw_get_zero_initialized_message_info();
  bool taken = false;
  if (rmw_take_serialized_message_with_info(l->rmw, &l->arrival, &taken, &info, NULL) != RMW_RET_OK) {
    malformed(l);
    return false;
  }
  if (taken && (l->plan.echoes == NULL || !takt_echoes_has(l->plan.echoes, &info.publisher_gid))) {
    deliver(l, (struct takt_arrival){.lifespan = takt_lifespan(l, &info)});
  }
  return taken;
}

// rmw has no serialized services, so this goes by way of the C struct. That is not
// reused, because a middleware may decode over it without freeing.
static bool take_call(takt_link *l) {
  const struct takt_type *type = &l->plan.in;
  void *message = type->create();
  if (message == NULL) {
    return false; // it stays in the reader
  }
  rmw_service_info_t info = {0};
  bool taken = false;
  rcl_reset_error();
  rmw_ret_t code = l->plan.kind == TAKT_SERVICE ? rmw_take_request(l->rmw, &info, message, &taken) : rmw_take_response(l->rmw, &info, message, &taken);
  // For bytes that it cannot decode, an rmw only leaves an error behind.
  if (code != RMW_RET_OK || rcl_error_is_set() || (taken && rmw_serialize(message, type->support, &l->arrival) != RMW_RET_OK)) {
    malformed(l);
  } else if (taken) {
    struct takt_arrival arrival = {.id.sequence = info.request_id.sequence_number};
    memcpy(arrival.id.client, info.request_id.writer_guid, sizeof arrival.id.client);
    deliver(l, arrival);
  }
  type->destroy(message);
  return taken;
}

// A take that gives nothing does not show that the reader is empty: on Fast DDS it
// may have met another client's response. So there is one for each arrival at least.
static void drain(takt_link *l) {
  for (size_t owed = TAKT_GET(&l->owed); owed > 0; owed = __atomic_sub_fetch(&l->owed, owed, __ATOMIC_SEQ_CST)) {
    bool taken = true;
    for (size_t tries = 0; (taken || tries < owed) && !TAKT_GET(&l->muted); tries++) {
      taken = l->plan.kind == TAKT_SUBSCRIPTION ? take_message(l) : take_call(l);
    }
  }
}

static void pay(takt_link *l) {
  if (l->has_taker) {
    sem_post(&l->due);
  } else {
    drain(l);
  }
}

static void arrived(const void *link, size_t count) {
  takt_link *l = (takt_link *)link;
  takt_claim_thread(l);
  if (__atomic_fetch_add(&l->owed, count > 0 ? count : 1, __ATOMIC_SEQ_CST) == 0) {
    pay(l);
  }
}

static void *take_in_turn(void *link) {
  takt_link *l = link;
  while (!TAKT_GET(&l->muted)) {
    if (sem_wait(&l->due) == 0) {
      drain(l);
    }
  }
  return NULL;
}

// It waits for a call of the listener that is under way.
static rcl_ret_t set_listener(takt_link *l, rcl_event_callback_t listener) {
  switch (l->plan.kind) {
  case TAKT_SUBSCRIPTION:
    return rcl_subscription_set_on_new_message_callback(&l->subscription, listener, l);
  case TAKT_SERVICE:
    return rcl_service_set_on_new_request_callback(&l->service, listener, l);
  case TAKT_CLIENT:
    return rcl_client_set_on_new_response_callback(&l->client, listener, l);
  default:
    return RCL_RET_OK;
  }
}

rcl_ret_t takt_listen(takt_link *l) {
  if (l->plan.hand_off) {
    pthread_attr_t attr;
    pthread_attr_init(&attr);
    pthread_attr_setstacksize(&attr, 512 << 10); // a real-time process may lock all of it
    sem_init(&l->due, 0, 0);
    l->has_taker = pthread_create(&l->taker, &attr, take_in_turn, l) == 0;
    pthread_attr_destroy(&attr);
    if (!l->has_taker) {
      RCL_SET_ERROR_MSG("cannot start a thread to receive on");
      return RCL_RET_ERROR;
    }
  }
  l->owed = 1; // what came before is taken afterwards, outside the middleware's lock
  rcl_ret_t code = set_listener(l, arrived);
  pay(l);
  return code;
}

static void ignore(const void *link, size_t count) {}

void takt_mute(takt_link *l) {
  TAKT_SET(&l->muted, true);
  // Not NULL, which a service of rmw_fastrtps would call if a request came just then.
  if (set_listener(l, ignore) != RCL_RET_OK) {
    rcl_reset_error(); // then it has none
  }
  if (l->has_taker) {
    sem_post(&l->due);
    pthread_join(l->taker, NULL);
    sem_destroy(&l->due);
  }
}
