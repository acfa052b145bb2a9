// Who is at the other end of a service.
//
// A service is two topics, and DDS matches each on its own. So both endpoints of a
// client, or of a server, carry one id in their user data, by which the other side
// tells that the way back is open too. Other middleware has no such id, and sends
// the request header outside the message: between it and this convention, a
// service would run on arguments that nobody sent.
#include <stdlib.h>
#include <string.h>

#include "shim.h"

static const char client_key[] = "clientid=", server_key[] = "serviceid=";

struct peer {
  bool foreign;
  char id[128]; // empty if it has none
};

// Returns false if the peer has gone.
static bool describe(dds_entity_t own, bool is_reader, dds_instance_handle_t handle, const char *key, struct peer *p) {
  dds_builtintopic_endpoint_t *e = (is_reader ? dds_get_matched_publication_data : dds_get_matched_subscription_data)(own, handle);
  if (e == NULL) {
    return false;
  }
  *p = (struct peer){.foreign = (e->key.v[0] << 8 | e->key.v[1]) != TAKT_ECLIPSE};
  void *data = NULL; // Cyclone ends it with a zero
  size_t size;
  if (dds_qget_userdata(e->qos, &data, &size) && data != NULL) {
    char *rest;
    for (char *pair = strtok_r(data, ";", &rest); pair != NULL; pair = strtok_r(NULL, ";", &rest)) {
      if (strncmp(pair, key, strlen(key)) == 0) {
        strncat(p->id, pair + strlen(key), sizeof p->id - 1);
        break;
      }
    }
  }
  dds_free(data);
  dds_builtintopic_free_endpoint(e);
  return true;
}

// Returns the matched peers in memory that is to be freed.
static struct peer *list_peers(dds_entity_t own, bool is_reader, const char *key, size_t *count) {
  dds_return_t (*list)(dds_entity_t, dds_instance_handle_t *, size_t) = is_reader ? dds_get_matched_publications : dds_get_matched_subscriptions;
  dds_return_t room = list(own, NULL, 0); // one that comes meanwhile is a change, and so is looked for again
  *count = 0;
  if (room <= 0) {
    return NULL;
  }
  dds_instance_handle_t *handles = calloc((size_t)room, sizeof *handles);
  struct peer *peers = calloc((size_t)room, sizeof *peers);
  dds_return_t found = handles != NULL && peers != NULL ? list(own, handles, (size_t)room) : 0;
  for (dds_return_t i = 0; i < found && i < room; i++) {
    *count += describe(own, is_reader, handles[i], key, &peers[*count]);
  }
  free(handles);
  return peers;
}

static bool has_id(const struct peer *peers, size_t count, const char *id) {
  for (size_t i = 0; i < count; i++) {
    if (strcmp(peers[i].id, id) == 0) {
      return true;
    }
  }
  return false;
}

bool takt_is_fit_client(struct takt_link *l, dds_instance_handle_t writer) {
  struct peer p;
  return describe(LOAD(&l->reader), true, writer, client_key, &p) && p.id[0] != 0;
}

void takt_survey(struct takt_link *l) {
  uint32_t changes = LOAD(&l->changes);
  if (changes == l->surveyed) {
    return;
  }
  memset(l->reachable, 0, sizeof l->reachable);
  if (l->role == TAKT_CLIENT) {
    size_t reader_count, writer_count;
    struct peer *readers = list_peers(l->writer, false, server_key, &reader_count);
    struct peer *writers = list_peers(l->reader, true, server_key, &writer_count);
    uint32_t fit = 0, foreign = 0;
    for (size_t i = 0; i < reader_count; i++) {
      if (readers[i].foreign && readers[i].id[0] == 0) {
        foreign++;
      } else {
        fit += has_id(writers, writer_count, readers[i].id);
      }
    }
    free(readers);
    free(writers);
    STORE(&l->status.foreign, foreign);
    STORE(&l->status.fit, foreign > 0 ? 0 : fit); // a request would reach them all
    takt_mailbox_post(takt_wire_mailbox(l->wire), TAKT_CHANGED, NULL);
  }
  STORE(&l->surveyed, changes);
}

const char *takt_await_client(struct takt_link *l, dds_instance_handle_t writer) {
  dds_instance_handle_t *known = &l->reachable[writer % (sizeof l->reachable / sizeof *l->reachable)];
  int64_t end = 0;
  while (*known != writer || writer == 0) {
    uint32_t changes = LOAD(&l->changes);
    struct peer client;
    if (!describe(l->reader, true, writer, client_key, &client)) {
      return "the client left before its response was ready";
    }
    size_t count;
    struct peer *readers = list_peers(l->writer, false, client_key, &count);
    *known = client.id[0] == 0 || has_id(readers, count, client.id) ? writer : 0;
    free(readers);
    end = end != 0 ? end : ddsrt_time_monotonic().v + DDS_SECS(5);
    while (*known != writer && LOAD(&l->changes) == changes) {
      if (takt_wire_closing(l->wire) || ddsrt_time_monotonic().v > end) {
        return "the client's response reader did not appear within 5s";
      }
      dds_sleepfor(DDS_MSECS(1));
    }
  }
  return NULL;
}
