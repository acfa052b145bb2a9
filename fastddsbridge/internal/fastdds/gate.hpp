// UDP, with two changes: it sends through takt_wire_datagram, and it holds arrivals back
// until its participant can take them.
//
// Fast DDS announces a new participant before it attaches the sockets to it, and drops
// what comes in between. A peer answers an announcement once. So if that answer is
// quick, as on a busy host it is, the two meet only at the peer's next one, 3 s later.
#ifndef TAKT_FASTDDS_GATE_HPP
#define TAKT_FASTDDS_GATE_HPP

#include <array>
#include <atomic>
#include <chrono>
#include <thread>

#include "versions.hpp"
#include "wire.gen.h"

namespace takt {

// Set once the participant has been made.
using Ready = std::shared_ptr<std::atomic<bool>>;

using Address = std::array<uint8_t, 4>;

class Gate final : public transports::ChainingTransport {
public:
  struct Descriptor final : transports::ChainingTransportDescriptor {
    Ready ready;
    Address from; // that the inner transport sends from, or zeros for any
    Descriptor(std::shared_ptr<transports::TransportDescriptorInterface> inner, Ready r, Address f)
        : ChainingTransportDescriptor(inner), ready(r), from(f) {}
    transports::TransportInterface *create_transport() const override { return new Gate(*this); }
  };

  explicit Gate(const Descriptor &descriptor) : ChainingTransport(descriptor), descriptor_(descriptor) {}

  transports::TransportDescriptorInterface *get_configuration() override { return &descriptor_; }

  void receive(transports::TransportReceiverInterface *receiver, const rtps::octet *data, uint32_t size, const rtps::Locator_t &local,
               const rtps::Locator_t &remote) override {
    // The wait has an end, because a participant that fails to start waits for this thread.
    while (!*descriptor_.ready && std::chrono::steady_clock::now() < end_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    receiver->OnDataReceived(data, size, local, remote);
  }

  // Fast DDS calls this under a lock, for each of its sockets. All but the first are for multicast.
  bool send(rtps::SenderResource *sender, Datagram data, uint32_t size, rtps::LocatorsIterator *begin, rtps::LocatorsIterator *end,
            const std::chrono::steady_clock::time_point &timeout) override {
    if ((first_ = first_ ? first_ : sender) != sender) return sender->send(data, size, begin, end, timeout);
    gather(data, size, parts_);
    rtps::LocatorList_t rest;
    for (rtps::LocatorsIterator &it = *begin; it != *end; ++it) {
      const rtps::Locator_t &to = *it;
      if (to.kind == LOCATOR_KIND_UDPv4 &&
          !takt_wire_datagram(descriptor_.from.data(), to.address + 12, rtps::IPLocator::getPhysicalPort(to), parts_.data(), parts_.size())) {
        rest.push_back(to);
      }
    }
    transports::Locators from(rest.begin()), to(rest.end());
    return rest.empty() || sender->send(data, size, &from, &to, timeout);
  }

private:
  Descriptor descriptor_;
  rtps::SenderResource *first_ = nullptr;
  std::vector<iovec> parts_;
  const std::chrono::steady_clock::time_point end_ = std::chrono::steady_clock::now() + std::chrono::seconds(2);
};

} // namespace takt

#endif
