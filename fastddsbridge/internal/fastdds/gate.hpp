// A transport that holds arrivals back until its participant can take them.
//
// Fast DDS announces a new participant before it attaches the sockets to it, and drops
// what comes in between. A peer answers an announcement once. So if that answer is
// quick, as on a busy host it is, the two meet only at the peer's next one, 3 s later.
#ifndef TAKT_FASTDDS_GATE_HPP
#define TAKT_FASTDDS_GATE_HPP

#include <atomic>
#include <chrono>
#include <thread>

#include "versions.hpp"

namespace takt {

// Set once the participant has been made.
using Ready = std::shared_ptr<std::atomic<bool>>;

class Gate final : public transports::ChainingTransport {
public:
  struct Descriptor final : transports::ChainingTransportDescriptor {
    Ready ready;
    Descriptor(std::shared_ptr<transports::TransportDescriptorInterface> inner, Ready r) : ChainingTransportDescriptor(inner), ready(r) {}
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

  bool send(rtps::SenderResource *sender, Datagram data, uint32_t size, rtps::LocatorsIterator *begin, rtps::LocatorsIterator *end,
            const std::chrono::steady_clock::time_point &timeout) override {
    return sender->send(data, size, begin, end, timeout);
  }

private:
  Descriptor descriptor_;
  const std::chrono::steady_clock::time_point end_ = std::chrono::steady_clock::now() + std::chrono::seconds(2);
};

} // namespace takt

#endif
