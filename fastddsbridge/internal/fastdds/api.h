// What Go asks of the C++ code. Nothing here calls back into Go.
//
// A function that can fail returns its cause in *error, which the caller frees. What
// takt_fastdds_join and takt_fastdds_open return must be closed even then.
#ifndef TAKT_FASTDDS_API_H
#define TAKT_FASTDDS_API_H

#include "wire.gen.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct takt_participant takt_participant;
typedef struct takt_link takt_link;

struct takt_guid {
  uint8_t bytes[16];
};

// Durations are in nanoseconds, and 0 means no limit.
struct takt_qos {
  bool best_effort, transient_local, keep_all, manual_liveliness;
  int32_t depth;
  int64_t deadline, lifespan, lease;
};

// How far discovery reaches.
enum takt_range {
  TAKT_PROFILE,  // as Fast DDS and its profile have it
  TAKT_HOST,     // no multicast; this host and the peers are asked
  TAKT_LOOPBACK, // as the profile has it, on 127.0.0.1 alone
  TAKT_SEALED,   // 127.0.0.1 alone and no multicast, whatever the profile says
  TAKT_ALONE     // nobody
};

// What stands for Fast DDS's built-in transports.
enum takt_transports {
  TAKT_UDP_AND_MEMORY,
  TAKT_UDP,
  TAKT_BUILT_IN // they stay, where the range allows
};

// A list of texts is a series of C strings that ends with an empty one.
struct takt_network {
  uint32_t domain;
  uint32_t slots; // how many participants of one host have ports in the domain
  enum takt_range range;
  enum takt_transports transports;
  const char *peers;      // a list of IPv4 addresses
  const char *profiles;   // a list of XML files
  const char *properties; // a list of names, each followed by its value
  const char *name, *user_data;
};

// A reader or a writer. It is not made if topic is empty.
struct takt_topic {
  const char *topic, *type, *user_data;
};

// news gets a letter whenever takt_fastdds_next has something.
takt_participant *takt_fastdds_join(const struct takt_network *network, takt_mailbox *news, char **error);
struct takt_guid takt_fastdds_guid(const takt_participant *participant);
// Leaves the network, once its links are closed.
void takt_fastdds_leave(takt_participant *participant, char **error);

// Opens the topic on which participants list their nodes.
void takt_fastdds_open_graph(takt_participant *participant, const struct takt_topic *topic, char **error);
void takt_fastdds_announce(takt_participant *participant, const void *data, size_t size, char **error);

enum takt_event_kind {
  TAKT_SEEN,        // an endpoint, with its user data in data
  TAKT_GONE,        // an endpoint
  TAKT_ANNOUNCEMENT // the message in data, from the writer guid
};

struct takt_event {
  enum takt_event_kind kind;
  struct takt_guid guid;
  bool reader, exclusive;
  struct takt_qos qos;
  const char *topic, *type, *data;
  size_t size;
};

// Takes the oldest event, for one thread at a time. Its texts are valid until the next call.
bool takt_fastdds_next(takt_participant *participant, struct takt_event *event);

// The values of traffic.Kind.
enum takt_kind { TAKT_PUBLISHER, TAKT_SUBSCRIPTION, TAKT_SERVICE, TAKT_CLIENT };

struct takt_endpoint {
  enum takt_kind kind;
  struct takt_topic in, out;
  struct takt_qos qos;
  bool hear_own;
};

struct takt_status {
  int matched;
  uint64_t lapses;
  bool unfit; // a client has a TAKT_CYCLONE_SERVER
};

#define TAKT_CYCLONE_SERVER \
  "its server is on rmw_cyclonedds_cpp or ddsbridge, and would misread a request from Fast DDS: use ddsbridge here, or rmw_fastrtps_cpp there"

takt_link *takt_fastdds_open(takt_participant *participant, const struct takt_endpoint *endpoint, takt_wire *wire,
                             struct takt_guid *reader, struct takt_guid *writer, char **error);
// A takt_write_fn, whose context is a takt_link.
const char *takt_fastdds_write(void *link, takt_wire *wire, struct takt_departure *departure);
// Takes no lock.
struct takt_status takt_fastdds_status(const takt_link *link);
// Waits for readers to have what was written, and says whether they do. The sending thread has ended.
bool takt_fastdds_settle(takt_link *link, int64_t nanoseconds);
void takt_fastdds_close(takt_link *link, char **error);

#ifdef __cplusplus
}
#endif

#endif
