// A link's reader and writer, their listeners, and its sending thread's work.
// dds_delete waits for listeners, so the link is valid whenever one runs.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shim.h"

struct takt_link *takt_link_new(takt_wire *wire, enum takt_role role, uint64_t client) {
  struct takt_link *l = malloc(sizeof *l);
  if (l == NULL) {
    return NULL;
  }
  *l = (struct takt_link){.cache.common.ops = &takt_cache_ops, .wire = wire, .role = role, .client = client};
  pthread_mutexattr_t inherit;
  pthread_mutexattr_init(&inherit);
  pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
  if (pthread_mutex_init(&l->write_mu, &inherit) != 0 || pthread_mutex_init(&l->sources_mu, &inherit) != 0) { // an emulator may lack it
    pthread_mutex_init(&l->write_mu, NULL);
    pthread_mutex_init(&l->sources_mu, NULL);
  }
  pthread_mutexattr_destroy(&inherit);
  return l;
}

void takt_link_free(struct takt_link *l) {
  pthread_mutex_destroy(&l->write_mu);
  pthread_mutex_destroy(&l->sources_mu);
  free(l->sources);
  free(l);
}

static void changed(struct takt_link *l) { takt_mailbox_post(takt_wire_mailbox(l->wire), TAKT_CHANGED, NULL); }

static void on_writers(dds_entity_t reader, const dds_subscription_matched_status_t s, void *link) {
  struct takt_link *l = link;
  if (s.current_count_change < 0) {
    takt_forget_source(l, s.last_publication_handle);
  }
  STORE(&l->status.writers, s.current_count);
  ADD(&l->changes, 1);
  changed(l);
}

static void on_readers(dds_entity_t writer, const dds_publication_matched_status_t s, void *link) {
  struct takt_link *l = link;
  STORE(&l->status.readers, s.current_count);
  ADD(&l->changes, 1);
  changed(l);
}

static void on_liveliness(dds_entity_t reader, const dds_liveliness_changed_status_t s, void *link) {
  struct takt_link *l = link;
  if (s.alive_count_change < 0 && s.not_alive_count_change > 0) { // and not a writer that has come or gone
    ADD(&l->status.lapses, (uint32_t)s.not_alive_count_change);
    changed(l);
  }
}

static void on_own_lapse(dds_entity_t writer, const dds_liveliness_lost_status_t s, void *link) {
  struct takt_link *l = link;
  ADD(&l->status.lapses, (uint32_t)s.total_count_change);
  changed(l);
}

static void incompatible(struct takt_link *l, uint32_t policy) {
  static const char *const names[] = {
      [DDS_RELIABILITY_QOS_POLICY_ID] = "reliability",
      [DDS_DURABILITY_QOS_POLICY_ID] = "durability",
      [DDS_DEADLINE_QOS_POLICY_ID] = "deadline",
      [DDS_LIVELINESS_QOS_POLICY_ID] = "liveliness",
      [DDS_LATENCYBUDGET_QOS_POLICY_ID] = "latency budget",
      [DDS_OWNERSHIP_QOS_POLICY_ID] = "ownership",
      [DDS_PRESENTATION_QOS_POLICY_ID] = "presentation",
      [DDS_DESTINATIONORDER_QOS_POLICY_ID] = "destination order",
      [DDS_DATA_REPRESENTATION_QOS_POLICY_ID] = "data representation",
      [DDS_TYPE_CONSISTENCY_ENFORCEMENT_QOS_POLICY_ID] = "type consistency",
  };
  char other[32];
  snprintf(other, sizeof other, "DDS policy %u", (unsigned)policy);
  bool named = policy < sizeof names / sizeof *names && names[policy] != NULL;
  takt_mailbox_post(takt_wire_mailbox(l->wire), TAKT_INCOMPATIBLE, named ? names[policy] : other);
}

static void on_unfit_writer(dds_entity_t reader, const dds_requested_incompatible_qos_status_t s, void *link) {
  incompatible(link, s.last_policy_id);
}

static void on_unfit_reader(dds_entity_t writer, const dds_offered_incompatible_qos_status_t s, void *link) {
  incompatible(link, s.last_policy_id);
}

dds_entity_t takt_link_reader(struct takt_link *l, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos) {
  dds_listener_t *listener = dds_create_listener(l);
  dds_lset_subscription_matched(listener, on_writers);
  dds_lset_requested_incompatible_qos(listener, on_unfit_writer);
  dds_lset_liveliness_changed(listener, on_liveliness);
  STORE(&l->reader, dds_create_reader_rhc(participant, topic, qos, listener, &l->cache));
  dds_delete_listener(listener);
  return l->reader;
}

dds_entity_t takt_link_writer(struct takt_link *l, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos,
                              const struct ddsi_sertype *type) {
  dds_listener_t *listener = dds_create_listener(l);
  dds_lset_publication_matched(listener, on_readers);
  dds_lset_offered_incompatible_qos(listener, on_unfit_reader);
  dds_lset_liveliness_lost(listener, on_own_lapse);
  l->out_type = type;
  STORE(&l->writer, dds_create_writer(participant, topic, qos, listener));
  dds_delete_listener(listener);
  return l->writer;
}

struct takt_status takt_link_status(struct takt_link *l) {
  if (l->role == TAKT_CLIENT && LOAD(&l->changes) != LOAD(&l->surveyed) && pthread_mutex_trylock(&l->write_mu) == 0) {
    takt_survey(l); // else the sending thread has us asked again
    pthread_mutex_unlock(&l->write_mu);
  }
  const struct takt_status *s = &l->status;
  return (struct takt_status){LOAD(&s->writers), LOAD(&s->readers), LOAD(&s->lapses), LOAD(&s->fit), LOAD(&s->foreign)};
}

// Returns NULL, or why a request or a response cannot be sent.
static const char *check_way(struct takt_link *l, const struct takt_request_id *id) {
  takt_survey(l);
  if (l->role == TAKT_CLIENT) {
    return LOAD(&l->status.foreign) > 0 ? TAKT_FOREIGN_SERVER : NULL;
  }
  dds_instance_handle_t writer;
  memcpy(&writer, id->client + 8, sizeof writer);
  return takt_await_client(l, writer);
}

const char *takt_link_write(void *link, takt_wire *wire, struct takt_departure *d) {
  struct takt_link *l = link;
  unsigned char *bytes = (unsigned char *)d->data;
  if (d->size < TAKT_ENCAPSULATION) {
    return "a message has no encapsulation header";
  }
  uint64_t header[2] = {l->client, (uint64_t)d->id.sequence};
  if (l->role == TAKT_SERVER) {
    memcpy(&header[0], d->id.client, 8);
  }
  if ((bytes[1] & 1) != (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)) {
    header[0] = __builtin_bswap64(header[0]);
    header[1] = __builtin_bswap64(header[1]);
  }
  const ddsrt_iovec_t parts[] = {
      {.iov_base = bytes, .iov_len = TAKT_ENCAPSULATION},
      {.iov_base = header, .iov_len = l->role == TAKT_TOPIC ? 0 : sizeof header},
      {.iov_base = bytes + TAKT_ENCAPSULATION, .iov_len = d->size - TAKT_ENCAPSULATION},
  };
  for (;;) { // a write times out while reliable readers are far behind
    pthread_mutex_lock(&l->write_mu);
    const char *cause = l->role == TAKT_TOPIC ? NULL : check_way(l, &d->id);
    dds_return_t status = DDS_RETCODE_ERROR;
    if (cause == NULL && (status = takt_write_parts(l->writer, l->out_type, parts, 3, l->written + 1, d->waited)) == DDS_RETCODE_OK) {
      l->written++;
    }
    pthread_mutex_unlock(&l->write_mu);
    if (l->role == TAKT_CLIENT && LOAD(&l->changes) != LOAD(&l->surveyed)) {
      changed(l);
    }
    if (cause != NULL || status == DDS_RETCODE_OK) {
      return cause;
    }
    if (status != DDS_RETCODE_TIMEOUT || takt_wire_closing(wire)) {
      return dds_strretcode(status);
    }
  }
}
