// The C side of a link: all that runs on the middleware's threads and on the
// sending thread. Those call rmw and not rcl, whose functions log.
#ifndef TAKT_BINDING_H
#define TAKT_BINDING_H

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#include <rcl/error_handling.h>
#include <rcl/graph.h>
#include <rcl/rcl.h>
#include <rmw/rmw.h>

#include "wire.gen.h"

// The distribution whose headers these are. None says so itself, but only Humble
// has a long GID, and the rest follows the order of the default include paths.
#if RMW_GID_STORAGE_SIZE == 24
#define TAKT_BUILT_FOR "humble"
#elif defined TAKT_ROS_DISTRO
#define TAKT_QUOTE(name) #name
#define TAKT_NAME(macro) TAKT_QUOTE(macro)
#define TAKT_BUILT_FOR TAKT_NAME(TAKT_ROS_DISTRO)
#elif __has_include("/opt/ros/jazzy/include/rcl/rcl/rcl.h")
#define TAKT_BUILT_FOR "jazzy"
#elif __has_include("/opt/ros/kilted/include/rcl/rcl/rcl.h")
#define TAKT_BUILT_FOR "kilted"
#elif __has_include("/opt/ros/lyrical/include/rcl/rcl/rcl.h")
#define TAKT_BUILT_FOR "lyrical"
#else
#define TAKT_BUILT_FOR ""
#endif

#define TAKT_THREAD "takt-rcl"

enum takt_kind { TAKT_PUBLISHER, TAKT_SUBSCRIPTION, TAKT_SERVICE, TAKT_CLIENT };

// The middlewares of which more is known than rmw promises.
enum takt_vendor { TAKT_OTHER, TAKT_CYCLONE, TAKT_FAST };

// A message type. Only services and clients use the functions.
struct takt_type {
  const rosidl_message_type_support_t *support;
  void *(*create)(void);
  void (*destroy)(void *);
};

// The publishers of a participant, by GID.
typedef struct takt_echoes takt_echoes;

// What a link is made of. The link frees the texts.
struct takt_plan {
  enum takt_kind kind;
  enum takt_vendor vendor;
  rcl_node_t *node;
  takt_wire *wire;
  takt_echoes *echoes; // those to drop, or that a publisher joins; may be NULL
  char *given;         // the name that rcl is to expand and remap
  char *listed;        // the topic in the graph; for a client that of its requests
  char *type;          // of a publisher or subscription
  struct takt_type in, out;
  const rosidl_service_type_support_t *service;
  rmw_qos_profile_t qos;
  bool ignore_local;
  bool hand_off; // take on a thread of its own, and not in the listener
};

struct takt_status {
  uint64_t matched, lapses;
  bool foreign; // every server is on the other of Cyclone DDS and Fast DDS
};

enum { TAKT_MISMATCHES, TAKT_LIVELINESS, TAKT_GAPS, TAKT_EVENTS };
enum { TAKT_SOURCES = 64, TAKT_CAUSE = 512 };

// What is known of a matched publisher.
struct takt_source {
  uint8_t gid[RMW_GID_STORAGE_SIZE];
  int64_t lifespan; // negative while it is not known
  int64_t stale;    // when to ask again then, on the monotonic clock
};

typedef struct takt_link {
  struct takt_plan plan;
  rcl_publisher_t publisher;
  rcl_subscription_t subscription;
  rcl_service_t service;
  rcl_client_t client;
  const void *rmw; // the handle inside the one that is in use, or NULL
  rmw_gid_t gid;   // a publisher's

  // Whoever raises owed from 0 takes until it is 0 again, and owns the fields below
  // meanwhile. A mutex would deadlock: a listener may hold the reader's own lock.
  size_t owed;
  bool muted, has_taker;
  sem_t due;
  pthread_t taker;
  rmw_serialized_message_t arrival;
  struct takt_source sources[TAKT_SOURCES];
  size_t source_count;

  // A question to a writer waits for a write that is blocked. So each holds busy,
  // and a poll that finds it held leaves its work to the sending thread.
  pthread_mutex_t busy;
  bool poll_due;
  rcl_event_t events[TAKT_EVENTS];
  uint64_t mismatches, gaps, dead;
  uint64_t matched, lapses; // atomic
  int64_t last_write;
  char cause[TAKT_CAUSE];

  // Owned by the caller of takt_link_status.
  int64_t next_survey;
  size_t wrong_types;
} takt_link;

// link.c. A link that failed to open must be closed too. The errors are rcl's.
takt_link *takt_link_new(struct takt_plan plan);
rcl_ret_t takt_link_open(takt_link *link);
// Returns false if a reliable reader has not acknowledged the last message in time.
bool takt_link_linger(takt_link *link, int64_t nanoseconds);
rcl_ret_t takt_link_close(takt_link *link);

// receive.c
rcl_ret_t takt_listen(takt_link *link);
void takt_mute(takt_link *link);

// send.c
const char *takt_write(void *link, takt_wire *wire, struct takt_departure *departure);

// status.c
rcl_ret_t takt_watch(takt_link *link);
void takt_poll(takt_link *link);
struct takt_status takt_link_status(takt_link *link);

// sources.c
takt_echoes *takt_echoes_new(void);
void takt_echoes_free(takt_echoes *echoes);
bool takt_echoes_add(takt_echoes *echoes, const rmw_gid_t *gid);
void takt_echoes_retire(takt_echoes *echoes, const rmw_gid_t *gid);
bool takt_echoes_has(takt_echoes *echoes, const rmw_gid_t *gid);
// Returns what struct takt_arrival has under that name.
int64_t takt_lifespan(takt_link *link, const rmw_message_info_t *info);

// threads.c
void takt_claim_thread(takt_link *link);
void takt_divert_logs(void);
void takt_lock_init(pthread_mutex_t *mutex);
int64_t takt_clock(clockid_t clock);
// Moves the thread's rcl error into text, without its place in rcl's source.
const char *takt_take_error(char text[TAKT_CAUSE]);

#define TAKT_MS ((int64_t)1000000)
#define TAKT_GET(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define TAKT_SET(p, v) __atomic_store_n(p, v, __ATOMIC_SEQ_CST)

#endif
