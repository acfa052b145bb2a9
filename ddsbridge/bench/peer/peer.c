// The other end of the wire benchmarks, in plain C on Cyclone DDS. It uses
// std_msgs/UInt8MultiArray, reliably at depth 10, on 127.0.0.1 in ROS_DOMAIN_ID.
//
//   peer drive SECONDS          publishes /ping at 500 Hz, and times its return on /pong
//   peer echo                   answers that from a wait set: the floor for any node
//   peer send SECONDS BYTES HZ  publishes /ping; at 0 Hz as fast as it can, up to 5 million
#include <dds/dds.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bytes.h"

typedef std_msgs_msg_dds__UInt8MultiArray_ message;

enum { RATE = 500, WARM_UP = RATE, PATIENCE = 20, MOST = 5000000 };

static const char loopback[] =
    "<General><Interfaces><NetworkInterface address=\"127.0.0.1\" multicast=\"false\"/></Interfaces>"
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>30</MaxAutoParticipantIndex>"
    "<Peers><Peer address=\"127.0.0.1\"/></Peers></Discovery>";

static dds_entity_t participant;

static int32_t must(int32_t status, const char *doing) {
  if (status < 0) {
    fprintf(stderr, "peer: %s: %s\n", doing, dds_strretcode(status));
    exit(1);
  }
  return status;
}

static void *zeros(size_t size) {
  void *memory = calloc(1, size);
  must(memory != NULL ? 0 : DDS_RETCODE_OUT_OF_RESOURCES, "allocate");
  return memory;
}

static int64_t now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return DDS_SECS((int64_t)t.tv_sec) + t.tv_nsec;
}

static void sleep_until(int64_t t) {
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){t / DDS_SECS(1), t % DDS_SECS(1)}, NULL);
}

static dds_entity_t endpoint(dds_entity_t create(dds_entity_t, dds_entity_t, const dds_qos_t *, const dds_listener_t *),
                             const char *name, const dds_listener_t *listener) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_MSECS(100));
  dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, 10);
  dds_entity_t topic = must(dds_create_topic(participant, &std_msgs_msg_dds__UInt8MultiArray__desc, name, NULL, NULL), name);
  dds_entity_t made = must(create(participant, topic, qos, listener), name);
  dds_delete_qos(qos);
  return made;
}

static dds_return_t publish(dds_entity_t writer, void *bytes, size_t size) {
  return dds_write(writer, &(message){.data = {._length = (uint32_t)size, ._buffer = bytes}});
}

// Waits a little, or gives up if it is PATIENCE seconds after start.
static void be_patient(int64_t start, const char *what) {
  must(now() - start < DDS_SECS(PATIENCE) ? 0 : DDS_RETCODE_TIMEOUT, what);
  dds_sleepfor(DDS_MSECS(10));
}

struct ping {
  int64_t number, sent; // a negative number is not timed
  char padding[48];
};

static _Atomic int64_t *trips; // by number; 0 until it has returned
static int64_t trip_count;
static atomic_bool answered;

static void on_pong(dds_entity_t reader, void *unused) {
  (void)unused;
  dds_sample_info_t info;
  for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) == 1; sample = NULL) {
    const message *m = sample;
    struct ping p;
    if (info.valid_data && m->data._length == sizeof p) {
      memcpy(&p, m->data._buffer, sizeof p);
      if (p.number >= 0 && p.number < trip_count) {
        trips[p.number] = now() - p.sent;
      }
      answered = true;
    }
    dds_return_loan(reader, &sample, 1);
  }
}

static int ascending(const void *a, const void *b) {
  int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
  return (x > y) - (x < y);
}

static void drive(int seconds) {
  trip_count = (int64_t)seconds * RATE;
  trips = zeros((size_t)trip_count * sizeof *trips);
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_data_available(listener, on_pong);
  endpoint(dds_create_reader, "rt/pong", listener);
  dds_entity_t writer = endpoint(dds_create_writer, "rt/ping", NULL);
  for (int64_t start = now(); !answered; be_patient(start, "wait for an echo")) {
    must(publish(writer, &(struct ping){.number = -1}, sizeof(struct ping)), "write");
  }
  for (int64_t number = -WARM_UP, next = now(); number < trip_count; number++) {
    sleep_until(next += DDS_SECS(1) / RATE);
    must(publish(writer, &(struct ping){.number = number, .sent = now()}, sizeof(struct ping)), "write");
  }
  dds_sleepfor(DDS_MSECS(500));

  int64_t *sorted = zeros((size_t)trip_count * sizeof *sorted), n = 0;
  for (int64_t i = 0; i < trip_count; i++) {
    n += (sorted[n] = trips[i]) > 0;
  }
  must(n > 0 ? 0 : DDS_RETCODE_NO_DATA, "time the echoes");
  qsort(sorted, (size_t)n, sizeof *sorted, ascending);
  printf("round trip p50 %.0f, p99 %.0f, p99.9 %.0f, max %.0f µs; %d of %d lost\n", sorted[(n - 1) / 2] / 1e3,
         sorted[(n - 1) * 99 / 100] / 1e3, sorted[(n - 1) * 999 / 1000] / 1e3, sorted[n - 1] / 1e3, (int)(trip_count - n), (int)trip_count);
}

static void echo(void) {
  dds_entity_t reader = endpoint(dds_create_reader, "rt/ping", NULL), writer = endpoint(dds_create_writer, "rt/pong", NULL);
  dds_entity_t waitset = must(dds_create_waitset(participant), "create a wait set");
  must(dds_waitset_attach(waitset, dds_create_readcondition(reader, DDS_ANY_STATE), 0), "attach the reader");
  for (;;) {
    must(dds_waitset_wait(waitset, NULL, 0, DDS_INFINITY), "wait");
    dds_sample_info_t info;
    void *sample = NULL;
    if (dds_take(reader, &sample, &info, 1, 1) == 1) {
      must(info.valid_data ? dds_write(writer, sample) : 0, "write");
      dds_return_loan(reader, &sample, 1);
    }
  }
}

static void send_many(int seconds, size_t size, int rate) {
  dds_entity_t writer = endpoint(dds_create_writer, "rt/ping", NULL);
  void *bytes = memset(zeros(size), 1, size);
  for (int64_t start = now(); dds_get_matched_subscriptions(writer, NULL, 0) < 1;) {
    be_patient(start, "wait for a subscription");
  }
  int sent = 0;
  for (int64_t next = now(), end = next + DDS_SECS((int64_t)seconds); now() < end && sent < MOST;) {
    dds_return_t status = publish(writer, bytes, size);
    sent += status != DDS_RETCODE_TIMEOUT && must(status, "write") == DDS_RETCODE_OK;
    if (rate > 0) {
      sleep_until(next += DDS_SECS(1) / rate);
    }
  }
  printf("%d sent\n", sent);
}

int main(int argc, char **argv) {
  const char *domain = getenv("ROS_DOMAIN_ID");
  int seconds = argc > 2 ? atoi(argv[2]) : 0;
  bool drives = argc == 3 && strcmp(argv[1], "drive") == 0 && seconds > 0, echoes = argc == 2 && strcmp(argv[1], "echo") == 0;
  if (!drives && !echoes && !(argc == 5 && strcmp(argv[1], "send") == 0 && seconds > 0 && atoi(argv[3]) > 0)) {
    fputs("usage: peer drive SECONDS | peer echo | peer send SECONDS BYTES HZ\n", stderr);
    return 2;
  }
  dds_domainid_t id = domain != NULL ? (dds_domainid_t)atoi(domain) : 0;
  must(dds_create_domain(id, loopback), "create the domain");
  participant = must(dds_create_participant(id, NULL, NULL), "create a participant");
  if (drives) {
    drive(seconds);
  } else if (echoes) {
    echo();
  } else {
    send_many(seconds, (size_t)atoi(argv[3]), atoi(argv[4]));
  }
  must(dds_delete(DDS_CYCLONEDDS_HANDLE), "leave");
}
