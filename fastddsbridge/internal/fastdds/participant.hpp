// A participant: its topics, and what it learns of the others.
#ifndef TAKT_FASTDDS_PARTICIPANT_HPP
#define TAKT_FASTDDS_PARTICIPANT_HPP

#include <deque>
#include <map>

#include "network.hpp"
#include "qos.hpp"

namespace takt {

// What a link must know of a peer at once, on the thread that receives.
struct Peer {
  int64_t lifespan = 0;
  // Its requests and responses have their identity inside the payload.
  bool cyclone = false;
};

// Its methods that make or delete are called within attempt. No call into Fast DDS is
// made under mutex_, which the listeners take under Fast DDS's own locks.
class Participant final : Discovery {
  struct Event {
    takt_event head;
    std::string topic, type, data;
  };
  struct Topic {
    dds::Topic *topic;
    int users;
  };

  takt_mailbox *const news_;
  dds::DomainParticipant *participant_ = nullptr;
  dds::Publisher *publisher_ = nullptr;
  dds::Subscriber *subscriber_ = nullptr;
  dds::DataWriter *announcer_ = nullptr;
  std::map<std::string, Topic> topics_;
  Event taken_; // owned by next

  Mutex mutex_;
  std::deque<Event> events_;
  std::map<rtps::GUID_t, Peer> peers_;

  void see(const Sighting &s) override {
    const auto &user_data = s.user_data.data_vec();
    Event event{{}, s.topic, s.type, {user_data.begin(), user_data.end()}};
    takt_event &head = event.head;
    head.kind = s.gone ? TAKT_GONE : TAKT_SEEN;
    store(s.guid, head.guid.bytes);
    head.reader = s.reader;
    head.exclusive = s.ownership.kind == dds::EXCLUSIVE_OWNERSHIP_QOS;
    head.qos.best_effort = s.reliability.kind == dds::BEST_EFFORT_RELIABILITY_QOS;
    head.qos.transient_local = s.durability.kind != dds::VOLATILE_DURABILITY_QOS;
    head.qos.manual_liveliness = s.liveliness.kind != dds::AUTOMATIC_LIVELINESS_QOS;
    head.qos.deadline = nanoseconds(s.deadline.period);
    head.qos.lifespan = nanoseconds(s.lifespan.duration);
    head.qos.lease = nanoseconds(s.liveliness.lease_duration);
    // rmw_cyclonedds marks both ends of a service with these keys.
    const bool cyclone = event.data.find("serviceid=") != std::string::npos || event.data.find("clientid=") != std::string::npos;

    std::lock_guard lock(mutex_);
    if (s.gone) {
      peers_.erase(s.guid);
    } else {
      peers_[s.guid] = {head.qos.lifespan, cyclone};
    }
    events_.push_back(std::move(event));
    takt_mailbox_post(news_, TAKT_CHANGED, nullptr);
  }

  // Only the graph's reader has this listener. A writer's announcement replaces one that waits.
  void on_data_available(dds::DataReader *reader) override {
    drain(*reader, [this](const dds::SampleInfo &info, Bytes bytes) {
      takt_event head{};
      head.kind = TAKT_ANNOUNCEMENT;
      store(info.sample_identity.writer_guid(), head.guid.bytes);
      std::lock_guard lock(mutex_);
      auto event = std::find_if(events_.begin(), events_.end(), [&](const Event &e) {
        return e.head.kind == head.kind && std::memcmp(&e.head.guid, &head.guid, sizeof head.guid) == 0;
      });
      if (event == events_.end()) event = events_.insert(event, {head, {}, {}, {}});
      event->data.assign(static_cast<const char *>(bytes.data), bytes.size);
      takt_mailbox_post(news_, TAKT_CHANGED, nullptr);
    });
  }

  // Returns what make returns for the topic, which then has one more user.
  template <class Make> auto use(const takt_topic &spec, Make make) {
    const std::string name = spec.topic;
    auto entry = topics_.find(name);
    if (entry == topics_.end()) {
      if (participant_->find_type(spec.type).empty()) {
        need(ok(participant_->register_type(dds::TypeSupport(new RawType(spec.type)))), std::string("register the type ") + spec.type);
      }
      dds::Topic *topic = participant_->create_topic(name, spec.type, participant_->get_default_topic_qos());
      need(topic, "make the topic " + name);
      entry = topics_.emplace(name, Topic{topic, 0}).first;
    } else if (const std::string &type = entry->second.topic->get_type_name(); type != spec.type) {
      throw std::runtime_error("this executor has " + name + " as " + type + " already, and Fast DDS allows it one type");
    }
    entry->second.users++;
    auto *made = make(entry->second.topic);
    if (!made) release(name);
    need(made, "open " + name);
    return made;
  }

  void release(const std::string &name) {
    auto entry = topics_.find(name);
    if (--entry->second.users > 0) return;
    participant_->delete_topic(entry->second.topic);
    topics_.erase(entry);
  }

public:
  rtps::GUID_t guid;

  explicit Participant(takt_mailbox *news) : news_(news) {}

  void join(const takt_network &network) {
    const Ready ready = std::make_shared<Ready::element_type>(false);
    const dds::DomainParticipantQos qos = participant_qos(network, ready);
    // Discovery reaches the listener whatever the mask.
    participant_ = dds::DomainParticipantFactory::get_instance()->create_participant(network.domain, qos, this, dds::StatusMask::none());
    *ready = true;
    need(participant_, "join domain " + std::to_string(network.domain));
    guid = participant_->guid();
    publisher_ = participant_->create_publisher(participant_->get_default_publisher_qos());
    subscriber_ = participant_->create_subscriber(participant_->get_default_subscriber_qos());
    need(publisher_ && subscriber_, "make a publisher and a subscriber");
  }

  // Lets peers read the last announcement. It needs no turn.
  void settle() {
    if (announcer_) announcer_->wait_for_acknowledgments(duration(300 * millisecond));
  }

  void leave() {
    if (!participant_) return;
    participant_->set_listener(nullptr);
    need(ok(participant_->delete_contained_entities()) && ok(dds::DomainParticipantFactory::get_instance()->delete_participant(participant_)),
         "leave the domain");
  }

  // As in rmw_fastrtps, the profile named after the topic applies, or else the one called role.
  dds::DataReader *open_reader(const takt_topic &spec, const takt_qos &qos, const char *role, dds::DataReaderListener *listener,
                               const dds::StatusMask &mask) {
    dds::DataReaderQos policies = subscriber_->get_default_datareader_qos();
    if (role) subscriber_->get_datareader_qos_from_profile(role, policies);
    subscriber_->get_datareader_qos_from_profile(profile_name(spec), policies);
    apply(policies, qos, spec.user_data);
    return use(spec, [&](dds::Topic *topic) { return subscriber_->create_datareader(topic, policies, listener, mask); });
  }

  dds::DataWriter *open_writer(const takt_topic &spec, const takt_qos &qos, const char *role, dds::DataWriterListener *listener,
                               const dds::StatusMask &mask) {
    dds::DataWriterQos policies = publisher_->get_default_datawriter_qos();
    if (role) publisher_->get_datawriter_qos_from_profile(role, policies);
    publisher_->get_datawriter_qos_from_profile(profile_name(spec), policies);
    apply(policies, qos, spec.user_data);
    return use(spec, [&](dds::Topic *topic) { return publisher_->create_datawriter(topic, policies, listener, mask); });
  }

  // A topic's profile has its ROS name, and a service's has the DDS name.
  static std::string profile_name(const takt_topic &spec) { return std::strncmp(spec.topic, "rt/", 3) == 0 ? spec.topic + 2 : spec.topic; }

  void close(dds::DataReader *reader) {
    const std::string name = reader->get_topicdescription()->get_name();
    need(ok(subscriber_->delete_datareader(reader)), "close " + name);
    release(name);
  }

  void close(dds::DataWriter *writer) {
    const std::string name = writer->get_topic()->get_name();
    need(ok(publisher_->delete_datawriter(writer)), "close " + name);
    release(name);
  }

  void open_graph(const takt_topic &spec) {
    takt_qos qos{};
    qos.transient_local = true;
    qos.depth = 1;
    announcer_ = open_writer(spec, qos, nullptr, nullptr, dds::StatusMask::none());
    open_reader(spec, qos, nullptr, this, dds::StatusMask::data_available());
  }

  void announce(Bytes bytes) {
    rtps::WriteParams params;
    need(write(*announcer_, bytes, params), "send the list of nodes");
  }

  Peer describe(const rtps::GUID_t &peer) {
    std::lock_guard lock(mutex_);
    const auto entry = peers_.find(peer);
    return entry == peers_.end() ? Peer{} : entry->second;
  }

  bool next(takt_event &event) {
    std::lock_guard lock(mutex_);
    if (events_.empty()) return false;
    taken_ = std::move(events_.front());
    events_.pop_front();
    event = taken_.head;
    event.topic = taken_.topic.c_str();
    event.type = taken_.type.c_str();
    event.data = taken_.data.data();
    event.size = taken_.data.size();
    return true;
  }
};

} // namespace takt

#endif
