// Readers of discovery data. Their listener only tells Go to come and take it.
#include "shim.h"

static void on_data(dds_entity_t reader, void *mailbox) { takt_mailbox_post(mailbox, 0, NULL); }

dds_entity_t takt_watch(dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos, takt_mailbox *mailbox) {
  dds_listener_t *listener = dds_create_listener(mailbox);
  dds_lset_data_available(listener, on_data);
  dds_entity_t reader = dds_create_reader(participant, topic, qos, listener);
  dds_delete_listener(listener);
  on_data(reader, mailbox); // for what was there before
  return reader;
}

dds_builtintopic_endpoint_t *takt_take_endpoint(dds_entity_t reader, bool *alive) {
  dds_sample_info_t info;
  for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) == 1; sample = NULL) {
    *alive = info.instance_state == DDS_IST_ALIVE;
    if (info.valid_data || !*alive) {
      return sample;
    }
    takt_return_endpoint(reader, sample);
  }
  return NULL;
}

void takt_return_endpoint(dds_entity_t reader, void *endpoint) { dds_return_loan(reader, &endpoint, 1); }

struct takt_sample *takt_take_sample(dds_entity_t reader) {
  dds_sample_info_t info;
  for (struct ddsi_serdata *d; dds_takecdr(reader, &d, 1, &info, DDS_ANY_STATE) == 1; ddsi_serdata_unref(d)) {
    if (info.valid_data && !((struct takt_sample *)d)->oversized) {
      return (struct takt_sample *)d;
    }
  }
  return NULL;
}

const void *takt_sample_bytes(const struct takt_sample *s) { return s->bytes; }
