// The C side of package cyclone: a topic type whose samples are plain bytes, and
// all that runs on Cyclone's threads or on a sending thread. None of it enters Go.
#ifndef TAKT_SHIM_H
#define TAKT_SHIM_H

#if !__has_include(<dds/dds.h>)
#error "ddsbridge needs Cyclone DDS: apt install cyclonedds-dev"
#endif

#include <dds/dds.h>
#include <dds/version.h>

#if DDS_VERSION_MAJOR != 0 || DDS_VERSION_MINOR != 10
#error "ddsbridge needs Cyclone DDS 0.10.x: other versions have another interface for custom types"
#endif

#include <dds/ddsc/dds_rhc.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <pthread.h>

#include "wire.gen.h"

#define LOAD(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define STORE(p, v) __atomic_store_n(p, v, __ATOMIC_SEQ_CST)
#define ADD(p, v) __atomic_fetch_add(p, v, __ATOMIC_SEQ_CST)

enum {
  TAKT_ECLIPSE = 0x0110, // Cyclone's RTPS vendor id, with which its GUIDs begin
  TAKT_ENCAPSULATION = 4,
  TAKT_REQUEST_HEADER = 16 // rmw_cyclonedds puts a client's id and a number before a request, and before its response
};

// One serialised message. Cyclone counts the references to it.
struct takt_sample {
  struct ddsi_serdata base;
  uint64_t seq;    // the writer's sequence number, or 0 if unknown
  uint32_t size;   // of the message, header included
  uint16_t vendor; // the sender's RTPS vendor id, or 0 inside this process
  bool oversized;  // over the type's limit: only its headers are in bytes
  unsigned char bytes[];
};

// Creates a topic whose samples are at most limit bytes, and stores its type in *type.
dds_entity_t takt_create_topic(dds_entity_t participant, const char *name, const char *type_name, uint32_t limit,
                               struct ddsi_sertype **type);

// Copies the parts into one sample, and writes it as number seq, made age nanoseconds ago.
dds_return_t takt_write_parts(dds_entity_t writer, const struct ddsi_sertype *type, const ddsrt_iovec_t *parts, size_t count,
                              uint64_t seq, int64_t age);
dds_return_t takt_write_bytes(dds_entity_t writer, const struct ddsi_sertype *type, void *bytes, size_t size);

enum takt_role { TAKT_TOPIC, TAKT_SERVER, TAKT_CLIENT };

// What Go reads of a link.
struct takt_status {
  uint32_t writers, readers; // matched with its reader, and with its writer
  uint32_t lapses;
  uint32_t fit, foreign; // the servers that a client can call, and those that would misread it
};

struct takt_source {
  dds_instance_handle_t writer;
  uint64_t last; // the number of its latest sample
};

// A reader, a writer or both, joined to a wire.
struct takt_link {
  struct dds_rhc cache; // the reader's; it must come first
  takt_wire *wire;
  enum takt_role role;
  uint64_t client; // a client's id in its requests
  const struct ddsi_sertype *out_type;

  // Atomic.
  dds_entity_t reader, writer;
  struct takt_status status;
  uint32_t changes; // counts the peers that came or went

  pthread_mutex_t sources_mu;
  struct takt_source *sources;
  size_t source_count;

  pthread_mutex_t write_mu; // held for an attempt to write, and for a survey; guards the rest
  uint64_t written;
  uint32_t surveyed;                   // changes, at the last survey
  dds_instance_handle_t reachable[64]; // request writers whose clients have been found to have a reader
};

struct takt_link *takt_link_new(takt_wire *wire, enum takt_role role, uint64_t client);
dds_entity_t takt_link_reader(struct takt_link *link, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos);
dds_entity_t takt_link_writer(struct takt_link *link, dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos,
                              const struct ddsi_sertype *type);
// It does not wait for a write.
struct takt_status takt_link_status(struct takt_link *link);
// Call it once the reader and the writer are deleted.
void takt_link_free(struct takt_link *link);
const char *takt_link_write(void *link, takt_wire *wire, struct takt_departure *departure);

extern const struct dds_rhc_ops takt_cache_ops;
void takt_forget_source(struct takt_link *link, dds_instance_handle_t writer);

// Says whether a request writer keeps the convention of rmw_cyclonedds.
bool takt_is_fit_client(struct takt_link *server, dds_instance_handle_t writer);
// Both need write_mu. The second returns NULL once a response would arrive, or else why it would not.
void takt_survey(struct takt_link *link);
const char *takt_await_client(struct takt_link *server, dds_instance_handle_t writer);

#define TAKT_OTHER_DDS \
  " is on another DDS implementation, such as ROS's default, Fast DDS, whose services differ on the wire: use the " \
  "transport of the module fastddsbridge or rclbridge here, or set RMW_IMPLEMENTATION=rmw_cyclonedds_cpp there"
#define TAKT_FOREIGN_SERVER "a server" TAKT_OTHER_DDS

// Has the type's domain send through takt_wire_datagram. The type must have a topic.
void takt_divert_datagrams(const struct ddsi_sertype *registered);

// Creates a reader whose data is announced in a mailbox, and taken by Go.
dds_entity_t takt_watch(dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos, takt_mailbox *mailbox);
// These return NULL if there is nothing to take. Give back what they return.
dds_builtintopic_endpoint_t *takt_take_endpoint(dds_entity_t reader, bool *alive);
void takt_return_endpoint(dds_entity_t reader, void *endpoint);
struct takt_sample *takt_take_sample(dds_entity_t reader);
const void *takt_sample_bytes(const struct takt_sample *sample);

#endif
