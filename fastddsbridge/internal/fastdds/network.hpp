// How a participant finds the others, as Fast DDS's policies.
#ifndef TAKT_FASTDDS_NETWORK_HPP
#define TAKT_FASTDDS_NETWORK_HPP

#include <algorithm>

#include <sys/statvfs.h>

#include "gate.hpp"
#include "support.hpp"

namespace takt {

inline rtps::Locator_t udp(const char *address, uint32_t port = 0) {
  rtps::Locator_t locator;
  rtps::IPLocator::setIPv4(locator, address);
  locator.port = port;
  return locator;
}

// What a participant sends within its host lies in one segment, and a message that does not fit
// overwrites its own beginning. Fast DDS's 512 KB hold no camera's frame. The segment is resident
// from the start, so it takes no more than a share of what is free, which in a container is 64 MB.
inline std::shared_ptr<transports::SharedMemTransportDescriptor> shared_memory() {
  constexpr uint64_t least = 512 << 10, most = 16 << 20;
  auto memory = std::make_shared<transports::SharedMemTransportDescriptor>();
  struct statvfs space;
  const uint64_t share = statvfs("/dev/shm", &space) == 0 ? uint64_t{space.f_bavail} * space.f_frsize / 4 : 0;
  memory->segment_size(static_cast<uint32_t>(std::clamp(share, least, most)));
  return memory;
}

// Puts shared memory and UDP in place of the built-in pair, so that UDP can be set up.
inline void own_transports(dds::DomainParticipantQos &qos, const takt_network &network, bool loopback, const Ready &ready) {
  auto sockets = std::make_shared<transports::UDPv4TransportDescriptor>();
  if (network.range != TAKT_PROFILE) sockets->maxInitialPeersRange = network.slots;
  sockets->sendBufferSize = qos.transport().send_socket_buffer_size;
  sockets->receiveBufferSize = qos.transport().listen_socket_buffer_size;
  if (loopback) sockets->interfaceWhiteList.emplace_back("127.0.0.1");
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(std::make_shared<Gate::Descriptor>(sockets, ready, loopback ? Address{127, 0, 0, 1} : Address{}));
  if (network.transports != TAKT_UDP) qos.transport().user_transports.push_back(shared_memory());
}

// Fast DDS adds its multicast address only if it is given no address at all.
inline void listen_only_on(dds::DomainParticipantQos &qos, const char *address) {
  auto &builtin = qos.wire_protocol().builtin;
  builtin.metatrafficMulticastLocatorList.clear();
  builtin.metatrafficUnicastLocatorList.push_back(udp(address));
}

// Fast DDS 2.9 gives each participant that a process has ever made the next number, and
// looks for free ports from that number's on, so a process that joins again and again
// ends up where no peer looks. Reusing a number would reuse a GUID. So the numbers
// go on, and the ports are moved back by as much.
inline void start_at_first_port([[maybe_unused]] dds::DomainParticipantQos &qos, [[maybe_unused]] uint32_t domain) {
#ifndef TAKT_FASTDDS3
  static uint32_t joined = 0; // guarded by entities_mutex
  auto &protocol = qos.wire_protocol();
  auto &ports = protocol.port;
  if (protocol.participant_id >= 0 || ports.participantIDGain == 0) return;

  uint32_t range = qos.transport().use_builtin_transports ? transports::s_maximumInitialPeersRange : 0;
  for (const auto &transport : qos.transport().user_transports) range = std::max(range, transport->maxInitialPeersRange);
  rtps::LocatorList_t peers;
  for (rtps::Locator_t peer : protocol.builtin.initialPeersList) {
    if (peer.port != 0 || (peer.kind != LOCATOR_KIND_UDPv4 && peer.kind != LOCATOR_KIND_UDPv6)) {
      peers.push_back(peer);
      continue;
    }
    for (uint32_t i = 0; i < range; i++) {
      peer.port = ports.getUnicastPort(domain, i);
      peers.push_back(peer);
    }
  }
  protocol.builtin.initialPeersList = peers;

  protocol.participant_id = static_cast<int32_t>(joined++ % (ports.portBase / ports.participantIDGain + 1U));
  const auto shift = static_cast<uint16_t>(protocol.participant_id * ports.participantIDGain);
  ports.portBase -= shift;
  ports.offsetd0 += shift;
  ports.offsetd2 += shift;
#endif
}

inline dds::DomainParticipantQos participant_qos(const takt_network &network, const Ready &ready) {
  auto &factory = *dds::DomainParticipantFactory::get_instance();
  // Left to itself, Fast DDS would go on without a file that it cannot read.
  each(network.profiles, [&](const std::string &file) { need(ok(factory.load_XML_profiles_file(file)), "read the profile file " + file); });
  factory.load_profiles();
  dds::DomainParticipantQos qos;
  if (network.range != TAKT_SEALED) {
    factory.set_default_participant_qos(dds::PARTICIPANT_QOS_DEFAULT); // looks at the profiles again
    qos = factory.get_default_participant_qos();
  }

  auto &builtin = qos.wire_protocol().builtin;
  each(network.peers, [&](const char *address) { builtin.initialPeersList.push_back(udp(address)); });
  switch (network.range) {
  case TAKT_PROFILE:
    if (network.transports != TAKT_BUILT_IN && qos.transport().use_builtin_transports) own_transports(qos, network, false, ready);
    if (*network.peers) { // a list of peers takes the place of the multicast address
      builtin.initialPeersList.push_back(udp("239.255.0.1", qos.wire_protocol().port.getMulticastPort(network.domain)));
    }
    break;
  case TAKT_HOST:
  case TAKT_SEALED:
    own_transports(qos, network, network.range == TAKT_SEALED, ready);
    listen_only_on(qos, network.range == TAKT_SEALED ? "127.0.0.1" : "0.0.0.0");
    builtin.initialPeersList.push_back(udp("127.0.0.1"));
    break;
  case TAKT_LOOPBACK:
    own_transports(qos, network, true, ready);
    builtin.initialPeersList.push_back(udp("127.0.0.1"));
    break;
  case TAKT_ALONE:
    own_transports(qos, network, true, ready);
    listen_only_on(qos, "127.0.0.1");
    builtin.initialPeersList.clear();
    qos.allocation().participants = decltype(qos.allocation().participants)::fixed_size_configuration(1);
    break;
  }
  builtin.mutation_tries = std::max(builtin.mutation_tries, network.slots - 1);
  builtin.readerHistoryMemoryPolicy = builtin.writerHistoryMemoryPolicy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  start_at_first_port(qos, network.domain);

  qos.name(network.name);
  qos.user_data().data_vec({network.user_data, network.user_data + std::strlen(network.user_data) + 1});
  const char *property = nullptr;
  each(network.properties, [&](const char *text) {
    if (property) qos.properties().properties().emplace_back(property, text);
    property = property ? nullptr : text;
  });
  if (*network.properties && !HAVE_SECURITY) throw std::runtime_error("this Fast DDS was built without DDS Security");
  return qos;
}

} // namespace takt

#endif
