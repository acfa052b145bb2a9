// Fast DDS's headers, and one face for the names that differ between versions 2 and 3.
#ifndef TAKT_FASTDDS_VERSIONS_HPP
#define TAKT_FASTDDS_VERSIONS_HPP

#if !__has_include(<fastdds/dds/domain/DomainParticipant.hpp>)
#error "Fast DDS is not installed: apt install libfastrtps-dev on Debian 12, or libfastdds-dev from Debian 13 on"
#elif defined(TAKT_FASTDDS3) && !__has_include(<fastdds/config.hpp>)
#error "the installed Fast DDS is version 2: build without -tags fastdds3"
#elif !defined(TAKT_FASTDDS3) && !__has_include(<fastrtps/config.h>)
#error "the installed Fast DDS is version 3: build with -tags fastdds3"
#endif

#include <cstring>
#include <string>
#include <vector>

#include <sys/uio.h>

#include <fastdds/dds/core/StackAllocatedSequence.hpp>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/log/Log.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#ifdef TAKT_FASTDDS3
#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/ChainingTransport.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.hpp>
#include <fastdds/utils/IPLocator.hpp>
#else
#include <fastdds/rtps/common/WriteParams.h>
#include <fastdds/rtps/transport/ChainingTransport.h>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#endif

namespace takt {

namespace dds = eprosima::fastdds::dds;
namespace transports = eprosima::fastdds::rtps;

// What a writer is given.
struct Bytes {
  const void *data;
  size_t size;
};

// What a reader is given. It looks at a sample where Fast DDS holds it.
struct Viewer {
  virtual void view(Bytes bytes) = 0;

protected:
  ~Viewer() = default;
};

#ifdef TAKT_FASTDDS3

namespace rtps = eprosima::fastdds::rtps;
using Duration = dds::Duration_t;
using Datagram = const std::vector<rtps::NetworkBuffer> &;

inline bool ok(dds::ReturnCode_t code) { return code == dds::RETCODE_OK; }
inline bool write(dds::DataWriter &writer, Bytes bytes, rtps::WriteParams &params) { return ok(writer.write(&bytes, params)); }
inline Duration &heartbeat_period(dds::DataWriterQos &qos) { return qos.reliable_writer_qos().times.heartbeat_period; }
inline void gather(Datagram data, uint32_t, std::vector<iovec> &parts) {
  parts.clear();
  for (const auto &part : data) parts.push_back({const_cast<void *>(part.buffer), part.size});
}

#else

namespace rtps = eprosima::fastrtps::rtps;
using Duration = eprosima::fastrtps::Duration_t;
using Datagram = const rtps::octet *;

inline bool ok(eprosima::fastrtps::types::ReturnCode_t code) { return code == eprosima::fastrtps::types::ReturnCode_t::RETCODE_OK; }
inline bool write(dds::DataWriter &writer, Bytes bytes, rtps::WriteParams &params) { return writer.write(&bytes, params); }
inline Duration &heartbeat_period(dds::DataWriterQos &qos) { return qos.reliable_writer_qos().times.heartbeatPeriod; }
inline void gather(Datagram data, uint32_t size, std::vector<iovec> &parts) { parts.assign(1, {const_cast<rtps::octet *>(data), size}); }

#endif

// A type whose samples are CDR already. It has no key, so Fast DDS never makes one itself.
class RawType final : public dds::TopicDataType {
  // What a history's buffers start with. They grow to fit.
  static constexpr uint32_t initial_size = 256;

  static uint32_t size_of(const void *sample) { return static_cast<uint32_t>(static_cast<const Bytes *>(sample)->size); }

  static bool put(const void *sample, rtps::SerializedPayload_t &payload) {
    const Bytes &bytes = *static_cast<const Bytes *>(sample);
    if (bytes.size > payload.max_size) return false;
    std::memcpy(payload.data, bytes.data, bytes.size);
    payload.length = size_of(sample);
    payload.encapsulation = bytes.size > 1 && payload.data[1] == CDR_BE ? CDR_BE : CDR_LE;
    return true;
  }

  static bool get(const rtps::SerializedPayload_t &payload, void *viewer) {
    static_cast<Viewer *>(viewer)->view({payload.data, payload.length});
    return true;
  }

public:
#ifdef TAKT_FASTDDS3
  explicit RawType(const std::string &name) {
    set_name(name);
    max_serialized_type_size = initial_size;
  }
  bool serialize(const void *sample, rtps::SerializedPayload_t &payload, dds::DataRepresentationId_t) override { return put(sample, payload); }
  bool deserialize(rtps::SerializedPayload_t &payload, void *viewer) override { return get(payload, viewer); }
  uint32_t calculate_serialized_size(const void *sample, dds::DataRepresentationId_t) override { return size_of(sample); }
  void *create_data() override { return nullptr; }
  void delete_data(void *) override {}
  bool compute_key(rtps::SerializedPayload_t &, rtps::InstanceHandle_t &, bool) override { return false; }
  bool compute_key(const void *, rtps::InstanceHandle_t &, bool) override { return false; }
#else
  explicit RawType(const std::string &name) {
    setName(name.c_str());
    m_typeSize = initial_size;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void *sample, rtps::SerializedPayload_t *payload) override { return put(sample, *payload); }
  bool deserialize(rtps::SerializedPayload_t *payload, void *viewer) override { return get(*payload, viewer); }
  std::function<uint32_t()> getSerializedSizeProvider(void *sample) override {
    return [sample] { return size_of(sample); };
  }
  void *createData() override { return nullptr; }
  void deleteData(void *) override {}
  bool getKey(void *, rtps::InstanceHandle_t *, bool) override { return false; }
#endif
};

// What discovery tells of a reader or a writer.
struct Sighting {
  bool reader, gone;
  const rtps::GUID_t &guid;
  const char *topic, *type;
  const dds::UserDataQosPolicy &user_data;
  const dds::ReliabilityQosPolicy &reliability;
  const dds::DurabilityQosPolicy &durability;
  const dds::DeadlineQosPolicy &deadline;
  const dds::LifespanQosPolicy &lifespan;
  const dds::LivelinessQosPolicy &liveliness;
  const dds::OwnershipQosPolicy &ownership;
};

// Hears of every endpoint, the participant's own too, before it is matched.
class Discovery : public dds::DomainParticipantListener {
  virtual void see(const Sighting &sighting) = 0;

#ifdef TAKT_FASTDDS3
  template <class Data> void see(bool reader, bool gone, const Data &d) {
    see({reader, gone, d.guid, d.topic_name.c_str(), d.type_name.c_str(), d.user_data, d.reliability, d.durability, d.deadline, d.lifespan,
         d.liveliness, d.ownership});
  }
  void on_data_reader_discovery(dds::DomainParticipant *, rtps::ReaderDiscoveryStatus status, const dds::SubscriptionBuiltinTopicData &data,
                                bool &ignore) override {
    ignore = false;
    see(true, status == rtps::ReaderDiscoveryStatus::REMOVED_READER || status == rtps::ReaderDiscoveryStatus::IGNORED_READER, data);
  }
  void on_data_writer_discovery(dds::DomainParticipant *, rtps::WriterDiscoveryStatus status, const dds::PublicationBuiltinTopicData &data,
                                bool &ignore) override {
    ignore = false;
    see(false, status == rtps::WriterDiscoveryStatus::REMOVED_WRITER || status == rtps::WriterDiscoveryStatus::IGNORED_WRITER, data);
  }
#else
  template <class Data> void see(bool reader, bool gone, const Data &d) {
    const auto &q = d.m_qos;
    see({reader, gone, d.guid(), d.topicName().c_str(), d.typeName().c_str(), q.m_userData, q.m_reliability, q.m_durability, q.m_deadline,
         q.m_lifespan, q.m_liveliness, q.m_ownership});
  }
  void on_subscriber_discovery(dds::DomainParticipant *, rtps::ReaderDiscoveryInfo &&news) override {
    see(true, news.status == rtps::ReaderDiscoveryInfo::REMOVED_READER, news.info);
  }
  void on_publisher_discovery(dds::DomainParticipant *, rtps::WriterDiscoveryInfo &&news) override {
    see(false, news.status == rtps::WriterDiscoveryInfo::REMOVED_WRITER, news.info);
  }
#endif
};

} // namespace takt

#endif
