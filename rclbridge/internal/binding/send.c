// From the outbox to the middleware, on the link's sending thread.
#include <string.h>

#include "binding.h"

// rmw_fastrtps gives up on a full history after 100 ms, with the code of any other
// failure. The outbox is where a slow reader is to show, so that write is repeated.
static rmw_ret_t publish(takt_link *l, const rmw_serialized_message_t *bytes, int64_t waited) {
  const rmw_time_t *lifespan = &l->plan.qos.lifespan;
  int64_t limit = (int64_t)lifespan->sec * 1000 * TAKT_MS + (int64_t)lifespan->nsec;
  for (;;) {
    int64_t start = takt_clock(CLOCK_MONOTONIC);
    rmw_ret_t code = rmw_publish_serialized_message(l->rmw, bytes, NULL);
    int64_t took = takt_clock(CLOCK_MONOTONIC) - start;
    waited += took;
    if (code == RMW_RET_OK || took < 90 * TAKT_MS || takt_wire_closing(l->plan.wire) || (limit > 0 && waited >= limit)) {
      return code;
    }
    rcl_reset_error();
  }
}

// A request can overtake the discovery of its client, for which an rmw waits 100 ms.
static rmw_ret_t respond(takt_link *l, void *response, const struct takt_request_id *id) {
  rmw_request_id_t header = {.sequence_number = id->sequence};
  memcpy(header.writer_guid, id->client, sizeof id->client);
  for (int tries = 1;; tries++) {
    rmw_ret_t code = rmw_send_response(l->rmw, &header, response);
    if (code != RMW_RET_TIMEOUT || tries == 10 || takt_wire_closing(l->plan.wire)) {
      return code;
    }
    rcl_reset_error();
  }
}

static rmw_ret_t send_call(takt_link *l, const rmw_serialized_message_t *bytes, struct takt_request_id *id) {
  const struct takt_type *type = &l->plan.out;
  void *message = type->create();
  if (message == NULL) {
    RCL_SET_ERROR_MSG("out of memory");
    return RMW_RET_BAD_ALLOC;
  }
  rmw_ret_t code = rmw_deserialize(bytes, type->support, message);
  if (code == RMW_RET_OK) {
    code = l->plan.kind == TAKT_SERVICE ? respond(l, message, id) : rmw_send_request(l->rmw, message, &id->sequence);
  }
  type->destroy(message);
  return code;
}

const char *takt_write(void *link, takt_wire *wire, struct takt_departure *d) {
  takt_link *l = link;
  const rmw_serialized_message_t bytes = {(uint8_t *)d->data, d->size, d->size, rcutils_get_default_allocator()};
  pthread_mutex_lock(&l->busy);
  rcl_reset_error();
  rmw_ret_t code = l->plan.kind == TAKT_PUBLISHER ? publish(l, &bytes, d->waited) : send_call(l, &bytes, &d->id);
  const char *cause = code == RMW_RET_OK ? NULL : takt_take_error(l->cause);
  if (cause == NULL) {
    l->last_write = takt_clock(CLOCK_MONOTONIC);
  }
  if (TAKT_GET(&l->poll_due)) {
    takt_poll(l);
  }
  pthread_mutex_unlock(&l->busy);
  return cause;
}
