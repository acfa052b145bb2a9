// The functions of api.h. This is the only translation unit, because each one spends
// most of its time on Fast DDS's headers.
//
// An object whose Fast DDS entities could not be deleted is never freed, since it is
// still their listener.
#include "link.hpp"

using takt::attempt;

struct takt_participant {
  takt::Participant impl;
};

struct takt_link {
  takt::Link impl;
};

takt_participant *takt_fastdds_join(const takt_network *network, takt_mailbox *news, char **error) {
  takt_participant *participant = nullptr;
  attempt(error, [&] {
    participant = new takt_participant{takt::Participant(news)};
    participant->impl.join(*network);
  });
  return participant;
}

takt_guid takt_fastdds_guid(const takt_participant *participant) {
  takt_guid guid;
  takt::store(participant->impl.guid, guid.bytes);
  return guid;
}

void takt_fastdds_leave(takt_participant *participant, char **error) {
  if (participant) participant->impl.settle();
  attempt(error, [&] {
    if (participant) participant->impl.leave();
    delete participant;
  });
}

void takt_fastdds_open_graph(takt_participant *participant, const takt_topic *topic, char **error) {
  attempt(error, [&] { participant->impl.open_graph(*topic); });
}

void takt_fastdds_announce(takt_participant *participant, const void *data, size_t size, char **error) {
  attempt(error, [&] { participant->impl.announce({data, size}); });
}

bool takt_fastdds_next(takt_participant *participant, takt_event *event) { return participant->impl.next(*event); }

takt_link *takt_fastdds_open(takt_participant *participant, const takt_endpoint *endpoint, takt_wire *wire, takt_guid *reader, takt_guid *writer,
                             char **error) {
  takt_link *link = nullptr;
  attempt(error, [&] {
    link = new takt_link{takt::Link(participant->impl, *endpoint, wire)};
    link->impl.open(*endpoint, *reader, *writer);
  });
  return link;
}

const char *takt_fastdds_write(void *link, takt_wire *, takt_departure *departure) {
  try {
    return static_cast<takt_link *>(link)->impl.send(*departure);
  } catch (const std::exception &e) {
    thread_local std::string cause;
    return (cause = e.what()).c_str();
  }
}

takt_status takt_fastdds_status(const takt_link *link) { return link->impl.status(); }

bool takt_fastdds_settle(takt_link *link, int64_t nanoseconds) { return link->impl.settle(nanoseconds); }

void takt_fastdds_close(takt_link *link, char **error) {
  attempt(error, [&] {
    if (link) link->impl.close();
    delete link;
  });
}
