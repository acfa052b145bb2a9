// A keyless Cyclone type that keeps each message as the bytes on the wire. Go
// does all encoding, so the operations on in-memory samples refuse or do nothing.
#include "shim.h"

#include <dds/ddsi/q_protocol.h>
#include <dds/ddsi/q_radmin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// What is kept of an oversized sample: enough to tell whose response it is.
enum { STUB = TAKT_ENCAPSULATION + TAKT_REQUEST_HEADER };

struct takt_type {
  struct ddsi_sertype base;
  uint32_t limit;
};

static struct takt_sample *sample_new(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind, size_t size) {
  bool oversized = size > ((const struct takt_type *)type)->limit && size > STUB;
  size_t stored = oversized ? STUB : size;
  struct takt_sample *s = malloc(sizeof *s + stored + 3);
  if (s == NULL) {
    return NULL;
  }
  ddsi_serdata_init(&s->base, type, kind);
  s->base.hash = type->serdata_basehash;
  s->seq = 0;
  s->size = (uint32_t)size;
  s->vendor = 0;
  s->oversized = oversized;
  memset(s->bytes + stored, 0, 3); // Cyclone reads up to the next multiple of four
  return s;
}

static uint32_t stored_size(const struct ddsi_serdata *d) {
  const struct takt_sample *s = (const struct takt_sample *)d;
  return s->oversized ? STUB : s->size;
}

// Cyclone 0.10 tells a reader neither who sent a sample nor its number, but the
// first fragment still points into its packet, whose fields are in host order by now.
static void read_origin(struct takt_sample *s, const struct nn_rdata *first) {
  const Header_t *header = (const Header_t *)NN_RMSG_PAYLOAD(first->rmsg);
  if (NN_RDATA_SUBMSG_OFF(first) < sizeof *header) {
    return;
  }
  Data_DataFrag_common_t data;
  memcpy(&data, NN_RMSG_PAYLOADOFF(first->rmsg, NN_RDATA_SUBMSG_OFF(first)), sizeof data);
  s->seq = (uint64_t)data.writerSN.high << 32 | data.writerSN.low;
  s->vendor = (uint16_t)(header->vendorid.id[0] << 8 | header->vendorid.id[1]);
}

static struct ddsi_serdata *from_fragments(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                           const struct nn_rdata *chain, size_t size) {
  struct takt_sample *s = sample_new(type, kind, size);
  if (s == NULL) {
    return NULL;
  }
  read_origin(s, chain);
  uint32_t filled = 0, want = stored_size(&s->base);
  for (const struct nn_rdata *f = chain; f != NULL && f->min <= filled; f = f->nextfrag) {
    uint32_t end = f->maxp1 < want ? f->maxp1 : want;
    if (end > filled) { // fragments may overlap
      memcpy(s->bytes + filled, NN_RMSG_PAYLOADOFF(f->rmsg, NN_RDATA_PAYLOAD_OFF(f)) + (filled - f->min), end - filled);
      filled = end;
    }
  }
  if (filled < want) {
    s->size = filled; // the decoder will find it truncated
  }
  return &s->base;
}

static struct ddsi_serdata *from_iov(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                     ddsrt_msg_iovlen_t count, const ddsrt_iovec_t *iov, size_t size) {
  struct takt_sample *s = sample_new(type, kind, size);
  if (s == NULL) {
    return NULL;
  }
  size_t filled = 0, want = stored_size(&s->base);
  for (ddsrt_msg_iovlen_t i = 0; i < count && filled < want; i++) {
    size_t n = iov[i].iov_len < want - filled ? iov[i].iov_len : want - filled;
    memcpy(s->bytes + filled, iov[i].iov_base, n);
    filled += n;
  }
  return &s->base;
}

// The one key of a keyless type is an encapsulation header with nothing behind it.
static struct ddsi_serdata *only_key(const struct ddsi_sertype *type) {
  unsigned char header[4] = {0, 1, 0, 0};
  return from_iov(type, SDK_KEY, 1, &(ddsrt_iovec_t){.iov_base = header, .iov_len = sizeof header}, sizeof header);
}

static struct ddsi_serdata *from_keyhash(const struct ddsi_sertype *type, const struct ddsi_keyhash *hash) {
  return only_key(type);
}

static struct ddsi_serdata *from_sample(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind, const void *sample) {
  return kind == SDK_KEY ? only_key(type) : NULL;
}

static struct ddsi_serdata *to_untyped(const struct ddsi_serdata *d) {
  struct ddsi_serdata *key = only_key(d->type);
  if (key != NULL) {
    key->type = NULL;
  }
  return key;
}

static void copy_out(const struct ddsi_serdata *d, size_t offset, size_t size, void *buf) {
  memcpy(buf, ((const struct takt_sample *)d)->bytes + offset, size);
}

static struct ddsi_serdata *lend(const struct ddsi_serdata *d, size_t offset, size_t size, ddsrt_iovec_t *ref) {
  ref->iov_base = ((struct takt_sample *)d)->bytes + offset;
  ref->iov_len = size;
  return ddsi_serdata_ref(d);
}

static void give_back(struct ddsi_serdata *d, const ddsrt_iovec_t *ref) { ddsi_serdata_unref(d); }
static void sample_free(struct ddsi_serdata *d) { free(d); }
static bool same_key(const struct ddsi_serdata *a, const struct ddsi_serdata *b) { return true; }
static void keyhash(const struct ddsi_serdata *d, struct ddsi_keyhash *hash, bool md5) { memset(hash, 0, sizeof *hash); }
static bool to_sample(const struct ddsi_serdata *d, void *sample, void **buf, void *limit) { return false; }

static bool key_to_sample(const struct ddsi_sertype *type, const struct ddsi_serdata *d, void *sample, void **buf,
                          void *limit) {
  return true;
}

static size_t print(const struct ddsi_sertype *type, const struct ddsi_serdata *d, char *buf, size_t size) {
  return (size_t)snprintf(buf, size, "(%u bytes)", (unsigned)((const struct takt_sample *)d)->size);
}

static const struct ddsi_serdata_ops sample_ops = {
    .eqkey = same_key,
    .get_size = stored_size,
    .from_ser = from_fragments,
    .from_ser_iov = from_iov,
    .from_keyhash = from_keyhash,
    .from_sample = from_sample,
    .to_ser = copy_out,
    .to_ser_ref = lend,
    .to_ser_unref = give_back,
    .to_sample = to_sample,
    .to_untyped = to_untyped,
    .untyped_to_sample = key_to_sample,
    .free = sample_free,
    .print = print,
    .get_keyhash = keyhash,
};

static void type_free(struct ddsi_sertype *type) {
  ddsi_sertype_fini(type);
  free(type);
}

static uint32_t type_hash(const struct ddsi_sertype *type) { return ((const struct takt_type *)type)->limit; }
static bool type_equal(const struct ddsi_sertype *a, const struct ddsi_sertype *b) { return type_hash(a) == type_hash(b); }
static void zero_samples(const struct ddsi_sertype *type, void *samples, size_t count) {}
static void free_samples(const struct ddsi_sertype *type, void **samples, size_t count, dds_free_op_t op) {}

static void realloc_samples(void **samples, const struct ddsi_sertype *type, void *old, size_t old_count, size_t count) {
  memset(samples, 0, count * sizeof *samples);
}

static const struct ddsi_sertype_ops type_ops = {
    .version = ddsi_sertype_v0,
    .free = type_free,
    .zero_samples = zero_samples,
    .realloc_samples = realloc_samples,
    .free_samples = free_samples,
    .equal = type_equal,
    .hash = type_hash,
};

dds_entity_t takt_create_topic(dds_entity_t participant, const char *name, const char *type_name, uint32_t limit,
                               struct ddsi_sertype **type) {
  struct takt_type *t = calloc(1, sizeof *t);
  if (t == NULL) {
    return DDS_RETCODE_OUT_OF_RESOURCES;
  }
  ddsi_sertype_init_flags(&t->base, type_name, &type_ops, &sample_ops, DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  t->base.allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  t->limit = limit;
  *type = &t->base;
  dds_entity_t topic = dds_create_topic_sertype(participant, name, type, NULL, NULL, NULL);
  if (topic < 0) {
    type_free(&t->base);
  }
  return topic;
}

dds_return_t takt_write_parts(dds_entity_t writer, const struct ddsi_sertype *type, const ddsrt_iovec_t *parts, size_t count,
                              uint64_t seq, int64_t age) {
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    size += parts[i].iov_len;
  }
  if (size > ((const struct takt_type *)type)->limit) {
    return DDS_RETCODE_BAD_PARAMETER;
  }
  struct ddsi_serdata *d = from_iov(type, SDK_DATA, count, parts, size);
  if (d == NULL) {
    return DDS_RETCODE_OUT_OF_RESOURCES;
  }
  ((struct takt_sample *)d)->seq = seq;
  d->timestamp.v = dds_time() - age;
  return dds_forwardcdr(writer, d); // takes over the reference
}

dds_return_t takt_write_bytes(dds_entity_t writer, const struct ddsi_sertype *type, void *bytes, size_t size) {
  return takt_write_parts(writer, type, &(ddsrt_iovec_t){.iov_base = bytes, .iov_len = size}, 1, 0, 0);
}
