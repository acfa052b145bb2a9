// The reader and the writer of one publisher, subscription, service or client.
#ifndef TAKT_FASTDDS_LINK_HPP
#define TAKT_FASTDDS_LINK_HPP

#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "participant.hpp"

namespace takt {

// Fast DDS's threads run the listeners, and the wire's sending thread runs send. No call
// into Fast DDS is made under mutex_, which the listeners take under Fast DDS's own locks.
//
// A request's identity travels beside it, as rmw_fastrtps has it. The client names its
// reader in the request's related identity. The service sends that name back, with the
// number that the request had in its writer. Every client gets every response.
//
// DDS matches a service's two topics one by one, and a volatile writer owes nothing to a
// reader that it has not matched yet. So a client holds a request back while its server
// may be turning up, and a service holds one back until it has matched the way home. The
// second is done on the way in, so that no response waits behind another client's.
class Link final : dds::DataReaderListener, dds::DataWriterListener {
  using Clock = std::chrono::steady_clock;
  using Peers = std::map<rtps::GUID_t, Peer>;

  // How long a request waits for discovery.
  static constexpr std::chrono::seconds patience{2};
  // What a writer that keeps all may have under way, besides one message.
  static constexpr size_t window_bytes = 16 << 20;
  // How long a best-effort message gets to stay ahead of the news that its writer has gone.
  static constexpr std::chrono::milliseconds head_start{20};

  static constexpr const char *cyclone_client = "a client on rmw_cyclonedds_cpp or ddsbridge sent a request that Fast DDS cannot answer: "
                                                "use ddsbridge here, or rmw_fastrtps_cpp there";

  struct Early {
    rtps::GUID_t writer, reader;
    takt_request_id id;
    std::string bytes;
  };

  Participant &participant_;
  takt_wire *const wire_;
  const takt_kind kind_;
  const takt_qos qos_;
  const bool hear_own_;
  const Clock::time_point opened_ = Clock::now();
  dds::DataReader *reader_ = nullptr;
  dds::DataWriter *writer_ = nullptr;

  // Owned by the sending thread.
  size_t unacknowledged_ = 0;
  Clock::time_point last_write_;

  Mutex mutex_;
  Peers readers_, writers_;
  rtps::GUID_t reader_guid_, writer_guid_;
  std::deque<Early> early_;

  // Written under mutex_.
  std::atomic<int> matched_{0};
  std::atomic<bool> half_matched_{false}, unfit_{false};
  std::atomic<uint64_t> lapses_{0};

  bool ignores(const rtps::GUID_t &peer) const { return !hear_own_ && peer.guidPrefix == participant_.guid.guidPrefix; }
  void changed() { takt_mailbox_post(takt_wire_mailbox(wire_), TAKT_CHANGED, nullptr); }

  static int64_t wall_time() { return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count(); }

  void on_subscription_matched(dds::DataReader *, const dds::SubscriptionMatchedStatus &status) override {
    match(writers_, status.last_publication_handle, status);
  }

  void on_publication_matched(dds::DataWriter *, const dds::PublicationMatchedStatus &status) override {
    match(readers_, status.last_subscription_handle, status);
  }

  void match(Peers &peers, const rtps::InstanceHandle_t &handle, const dds::MatchedStatus &status) {
    const rtps::GUID_t guid = rtps::iHandle2GUID(handle);
    if (ignores(guid)) return;
    const Peer peer = participant_.describe(guid);
    std::lock_guard lock(mutex_);
    // The change is a sum, and is 0 if a peer comes while another is being told of as gone.
    if (status.current_count_change > 0 || (status.current_count_change == 0 && !peers.count(guid))) {
      peers[guid] = peer;
    } else {
      peers.erase(guid);
    }
    release_early(peers.count(guid) ? rtps::GUID_t::unknown() : guid);
    count_peers();
    changed();
  }

  void count_peers() {
    if (kind_ == TAKT_PUBLISHER || kind_ == TAKT_SUBSCRIPTION) {
      matched_ = static_cast<int>(readers_.size() + writers_.size());
      return;
    }
    // Nothing says which reader and writer belong together, but that they are of one participant.
    std::map<rtps::GuidPrefix_t, int> unpaired;
    bool cyclone = false;
    int pairs = 0;
    for (const auto &[guid, peer] : readers_) {
      cyclone |= peer.cyclone;
      if (!peer.cyclone) unpaired[guid.guidPrefix]++;
    }
    for (const auto &[guid, peer] : writers_) pairs += unpaired[guid.guidPrefix]-- > 0;
    // Every server gets every request, so one that would misread it rules out the others.
    unfit_ = kind_ == TAKT_CLIENT && cyclone;
    matched_ = unfit_ ? 0 : pairs;
    half_matched_ = !readers_.empty() || !writers_.empty();
  }

  void on_liveliness_changed(dds::DataReader *, const dds::LivelinessChangedStatus &status) override {
    if (status.not_alive_count_change > 0 && !ignores(rtps::iHandle2GUID(status.last_publication_handle))) lapse(status.not_alive_count_change);
  }

  void on_liveliness_lost(dds::DataWriter *, const dds::LivelinessLostStatus &status) override {
    if (kind_ == TAKT_PUBLISHER) lapse(status.total_count_change);
  }

  void lapse(int32_t count) {
    lapses_ += static_cast<uint64_t>(count);
    changed();
  }

  void on_sample_lost(dds::DataReader *, const dds::SampleLostStatus &status) override {
    constexpr const char *missing = "the network dropped it, or its writer no longer had it when it was asked for again";
    // A client cannot tell whose responses it missed, and its own show as calls that time out.
    if (kind_ != TAKT_CLIENT) takt_wire_lose(wire_, TAKT_IN_TRANSIT, static_cast<uint64_t>(status.total_count_change), missing);
  }

  void on_data_available(dds::DataReader *reader) override {
    drain(*reader, [this](const dds::SampleInfo &info, Bytes bytes) { hear(info, bytes); });
  }

  void hear(const dds::SampleInfo &info, Bytes bytes) {
    const rtps::GUID_t &writer = info.sample_identity.writer_guid(), &related = info.related_sample_identity.writer_guid();
    if (ignores(writer)) return;
    takt_arrival arrival{};
    arrival.body = bytes.data;
    arrival.body_size = bytes.size;

    std::lock_guard lock(mutex_);
    const auto known = writers_.find(writer); // a sample can overtake the news of its writer's match
    const Peer peer = known == writers_.end() ? participant_.describe(writer) : known->second;
    switch (kind_) {
    case TAKT_CLIENT:
      if (related == rtps::GUID_t::unknown() || (related != reader_guid_ && related != writer_guid_)) return;
      arrival.id.sequence = static_cast<int64_t>(info.related_sample_identity.sequence_number().to64long());
      break;
    case TAKT_SERVICE:
      if (peer.cyclone) return takt_wire_lose(wire_, TAKT_MALFORMED, 1, cyclone_client);
      store(related == rtps::GUID_t::unknown() ? writer : related, arrival.id.client);
      arrival.id.sequence = static_cast<int64_t>(info.sample_identity.sequence_number().to64long());
      if (related.entityId.is_reader() && !readers_.count(related)) return hold({writer, related, arrival.id, {}}, bytes);
      break;
    default:
      if (peer.lifespan > 0) {
        arrival.lifespan = peer.lifespan - std::max<int64_t>(wall_time() - info.source_timestamp.to_ns(), 0);
        if (arrival.lifespan <= 0) return takt_wire_lose(wire_, TAKT_LATE, 1, "its lifespan was over when it arrived, by this host's clock");
      }
    }
    takt_wire_deliver(wire_, &arrival);
  }

  void hold(Early request, Bytes bytes) {
    size_t held = bytes.size;
    for (const Early &other : early_) held += other.bytes.size();
    if (!early_.empty() && (early_.size() >= window || held > window_bytes)) {
      return takt_wire_lose(wire_, TAKT_IN_TRANSIT, 1, "too many requests wait for their clients' readers to match");
    }
    request.bytes.assign(static_cast<const char *>(bytes.data), bytes.size);
    early_.push_back(std::move(request));
  }

  void release_early(const rtps::GUID_t &gone) {
    for (auto request = early_.begin(); request != early_.end();) {
      if (readers_.count(request->reader)) {
        const takt_arrival arrival{nullptr, request->bytes.data(), 0, request->bytes.size(), request->id, 0};
        takt_wire_deliver(wire_, &arrival);
      } else if (request->writer == gone) {
        takt_wire_lose(wire_, TAKT_IN_TRANSIT, 1, "a client left before its reader had matched");
      } else {
        ++request;
        continue;
      }
      request = early_.erase(request);
    }
  }

  // Returns why the request cannot go, if it cannot. With no server in sight it goes to nobody.
  const char *await_server(const takt_departure &request) {
    const auto posted = Clock::now() - std::chrono::nanoseconds(request.waited);
    while (matched_ == 0 && !unfit_ && Clock::now() < (half_matched_ ? posted : opened_) + patience) {
      if (takt_wire_closing(wire_)) return "no server had matched";
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    return unfit_ ? TAKT_CYCLONE_SERVER : nullptr;
  }

  bool acknowledged(int64_t nanoseconds) { return ok(writer_->wait_for_acknowledgments(duration(nanoseconds))); }

public:
  Link(Participant &participant, const takt_endpoint &endpoint, takt_wire *wire)
      : participant_(participant), wire_(wire), kind_(endpoint.kind), qos_(endpoint.qos), hear_own_(endpoint.hear_own) {}

  // The way back is made first, so that a peer mostly knows it by the time that it is needed.
  void open(const takt_endpoint &endpoint, takt_guid &reader, takt_guid &writer) {
    using Mask = dds::StatusMask;
    const char *role = kind_ == TAKT_CLIENT ? "client" : kind_ == TAKT_SERVICE ? "service" : nullptr;
    const auto open_writer = [&] {
      takt_qos qos = qos_;
      // Calls that are under way must not push each other out before the server has them.
      if (kind_ == TAKT_CLIENT && !qos.transient_local) qos.depth = std::max(qos.depth, window);
      writer_ = participant_.open_writer(endpoint.out, qos, role, this, Mask::publication_matched() << Mask::liveliness_lost());
    };
    if (kind_ == TAKT_PUBLISHER || kind_ == TAKT_SERVICE) open_writer();
    if (kind_ != TAKT_PUBLISHER) {
      reader_ = participant_.open_reader(endpoint.in, qos_, role, this,
                                         Mask::data_available() << Mask::subscription_matched() << Mask::sample_lost() << Mask::liveliness_changed());
    }
    if (kind_ == TAKT_CLIENT) open_writer();

    const rtps::GUID_t reader_guid = reader_ ? reader_->guid() : rtps::GUID_t(), writer_guid = writer_ ? writer_->guid() : rtps::GUID_t();
    store(reader_guid, reader.bytes);
    store(writer_guid, writer.bytes);
    std::lock_guard lock(mutex_);
    reader_guid_ = reader_guid;
    writer_guid_ = writer_guid;
  }

  const char *send(takt_departure &departure) {
    constexpr const char *behind = "a reader did not acknowledge what was sent before";
    rtps::WriteParams params;
    auto &related = params.related_sample_identity();
    if (kind_ == TAKT_CLIENT) {
      if (const char *cause = await_server(departure)) return cause;
      related.writer_guid(reader_guid_);
    } else if (kind_ == TAKT_SERVICE) {
      related.writer_guid(load(departure.id.client));
      related.sequence_number(rtps::SequenceNumber_t(static_cast<uint64_t>(departure.id.sequence)));
    } else if (qos_.lifespan > 0) { // it began in the outbox
      rtps::Time_t published;
      published.from_ns(wall_time() - departure.waited);
      params.source_timestamp(published);
    }

    const bool may_block = qos_.keep_all && !qos_.best_effort;
    if (may_block && unacknowledged_ > window_bytes) {
      while (!acknowledged(20 * millisecond)) {
        if (takt_wire_closing(wire_)) return behind;
      }
      unacknowledged_ = 0;
    }
    // A write does not say why it failed. With all acknowledged, it was not for want of room.
    for (bool room = !may_block; !write(*writer_, {departure.data, departure.size}, params); room = acknowledged(0)) {
      if (room) return "Fast DDS refused it";
      if (takt_wire_closing(wire_)) return behind;
    }
    unacknowledged_ += departure.size;
    last_write_ = Clock::now();
    if (kind_ == TAKT_CLIENT) departure.id.sequence = static_cast<int64_t>(params.sample_identity().sequence_number().to64long());
    return nullptr;
  }

  takt_status status() const { return {matched_, lapses_, unfit_}; }

  bool settle(int64_t nanoseconds) {
    if (last_write_ == Clock::time_point()) return true;
    const auto end = Clock::now() + std::chrono::nanoseconds(nanoseconds);
    const bool all = qos_.best_effort || acknowledged(nanoseconds);
    if (matched_ > 0) std::this_thread::sleep_until(std::min(end, last_write_ + head_start));
    return all;
  }

  void close() {
    if (reader_) participant_.close(reader_);
    if (writer_) participant_.close(writer_);
    if (!early_.empty()) takt_wire_lose(wire_, TAKT_CLOSED, early_.size(), "its client's reader had not matched");
  }
};

} // namespace takt

#endif
