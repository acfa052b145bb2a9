// A reader's history cache that keeps nothing: it hands each sample to the wire.
//
// Cyclone's own cache and a listener would store the sample, take it out again
// under two more locks, and not say what is left of its lifespan.
#include <stdlib.h>
#include <string.h>

#include "shim.h"

// Returns how many samples of a writer are missing before number seq.
static uint64_t gap(struct takt_link *l, dds_instance_handle_t writer, uint64_t seq) {
  uint64_t missing = 0;
  pthread_mutex_lock(&l->sources_mu);
  size_t i = 0;
  while (i < l->source_count && l->sources[i].writer != writer) {
    i++;
  }
  struct takt_source *grown;
  if (i < l->source_count) {
    uint64_t last = l->sources[i].last;
    missing = last > 0 && seq > last ? seq - last - 1 : 0;
    l->sources[i].last = seq;
  } else if ((grown = realloc(l->sources, (i + 1) * sizeof *grown)) != NULL) {
    l->sources = grown;
    l->sources[l->source_count++] = (struct takt_source){writer, seq};
  }
  pthread_mutex_unlock(&l->sources_mu);
  return missing;
}

void takt_forget_source(struct takt_link *l, dds_instance_handle_t writer) {
  pthread_mutex_lock(&l->sources_mu);
  for (size_t i = 0; i < l->source_count; i++) {
    if (l->sources[i].writer == writer) {
      l->sources[i] = l->sources[--l->source_count];
    }
  }
  pthread_mutex_unlock(&l->sources_mu);
}

// Moves the request header from the bytes to the id, or returns false if the sample
// is not to be delivered. A server's ids also hold the writer, to find the way back.
static bool unwrap(struct takt_link *l, const struct takt_sample *s, dds_instance_handle_t writer, struct takt_arrival *a) {
  bool foreign = s->vendor != 0 && s->vendor != TAKT_ECLIPSE;
  if (l->role == TAKT_SERVER && foreign && !takt_is_fit_client(l, writer)) {
    takt_wire_lose(l->wire, TAKT_MALFORMED, 1, "a client" TAKT_OTHER_DDS);
    return false;
  }
  uint64_t header[2];
  if (s->size < TAKT_ENCAPSULATION + sizeof header) {
    if (!foreign || l->role == TAKT_SERVER) { // otherwise it answers another client
      takt_wire_lose(l->wire, TAKT_MALFORMED, 1, "a request or response ends within its header");
    }
    return false;
  }
  memcpy(header, s->bytes + TAKT_ENCAPSULATION, sizeof header);
  if ((s->bytes[1] & 1) != (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)) {
    header[0] = __builtin_bswap64(header[0]);
    header[1] = __builtin_bswap64(header[1]);
  }
  a->head = s->bytes;
  a->head_size = TAKT_ENCAPSULATION;
  a->body = s->bytes + TAKT_ENCAPSULATION + sizeof header;
  a->body_size = s->size - TAKT_ENCAPSULATION - sizeof header;
  a->id.sequence = (int64_t)header[1];
  if (l->role == TAKT_CLIENT) {
    return header[0] == l->client; // every client receives every response
  }
  memcpy(a->id.client, &header[0], 8);
  memcpy(a->id.client + 8, &writer, 8);
  return true;
}

static bool store(struct ddsi_rhc *cache, const struct ddsi_writer_info *from, struct ddsi_serdata *d, struct ddsi_tkmap_instance *key) {
  struct takt_link *l = (struct takt_link *)cache;
  const struct takt_sample *s = (const struct takt_sample *)d;
  uint64_t missing = l->role == TAKT_CLIENT ? 0 : gap(l, from->iid, s->seq);
  if (missing > 0) {
    takt_wire_lose(l->wire, TAKT_IN_TRANSIT, missing, NULL);
  }
  struct takt_arrival a = {.body = s->bytes, .body_size = s->size};
  if (d->kind != SDK_DATA || (l->role != TAKT_TOPIC && !unwrap(l, s, from->iid, &a))) {
    return true;
  }
#ifdef DDS_HAS_LIFESPAN
  if (from->lifespan_exp.v != DDS_NEVER) {
    int64_t left = from->lifespan_exp.v - ddsrt_time_monotonic().v;
    a.lifespan = left > 0 ? left : 1;
  }
#endif
  takt_wire_deliver(l->wire, &a);
  return true;
}

static void unregister(struct ddsi_rhc *cache, const struct ddsi_writer_info *from) {}
static void relinquish(struct ddsi_rhc *cache, uint64_t writer) {}
static void set_qos(struct ddsi_rhc *cache, const struct dds_qos *qos) {}
static void release(struct ddsi_rhc *cache) {}

static dds_return_t associate(struct dds_rhc *cache, struct dds_reader *reader, const struct ddsi_sertype *type, struct ddsi_tkmap *keys) {
  return DDS_RETCODE_OK;
}

// Nothing reads from such a reader, or makes a condition on it.
const struct dds_rhc_ops takt_cache_ops = {
    .rhc_ops = {.store = store, .unregister_wr = unregister, .relinquish_ownership = relinquish, .set_qos = set_qos, .free = release},
    .associate = associate,
};
