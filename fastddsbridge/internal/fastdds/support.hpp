// Small things that the other files share: errors, locks, GUIDs and the taking of samples.
#ifndef TAKT_FASTDDS_SUPPORT_HPP
#define TAKT_FASTDDS_SUPPORT_HPP

#include <pthread.h>

#include <mutex>
#include <stdexcept>
#include <utility>

#include "api.h"
#include "versions.hpp"

namespace takt {

// A lock that real-time and ordinary threads share. Its holder inherits a waiter's priority.
class Mutex {
  pthread_mutex_t mutex_;

public:
  Mutex() {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&mutex_, &attributes);
    pthread_mutexattr_destroy(&attributes);
  }
  Mutex(const Mutex &) = delete;
  ~Mutex() { pthread_mutex_destroy(&mutex_); }
  void lock() { pthread_mutex_lock(&mutex_); }
  void unlock() { pthread_mutex_unlock(&mutex_); }
};

// Fast DDS says why a call failed only in its log. This keeps the first errors since forget.
class Complaints final : public dds::LogConsumer {
  static constexpr size_t enough = 400;
  // Not a member: the log owns its consumers, and a profile can make it delete them.
  static inline std::mutex mutex_;
  static inline std::string &text_ = *new std::string;

  void Consume(const dds::Log::Entry &entry) override {
    std::lock_guard lock(mutex_);
    if (entry.kind == dds::Log::Error && text_.size() < enough) text_ += (text_.empty() ? ": " : "; ") + entry.message;
  }

public:
  static std::string forget() {
    static std::once_flag once;
    std::call_once(once, [] { dds::Log::RegisterConsumer(std::make_unique<Complaints>()); });
    std::lock_guard lock(mutex_);
    return std::exchange(text_, {});
  }
};

// Throws unless a call into Fast DDS has succeeded.
inline void need(bool success, const std::string &what) {
  if (success) return;
  dds::Log::Flush();
  throw std::runtime_error("Fast DDS could not " + what + Complaints::forget());
}

// Within a process Fast DDS 2 hands samples straight to other participants' readers,
// and is not safe against one being deleted while another is made. So all making and
// deleting takes turns.
inline std::mutex entities_mutex;

// Runs change in its turn, and keeps an exception from reaching Go.
template <class Change> void attempt(char **error, Change change) {
  try {
    std::lock_guard lock(entities_mutex);
    Complaints::forget();
    change();
  } catch (const std::exception &e) {
    *error = strdup(e.what());
  }
}

// Calls visit with each text of a list, as api.h defines it.
template <class Visit> void each(const char *list, Visit visit) {
  for (; *list; list += std::strlen(list) + 1) visit(list);
}

inline void store(const rtps::GUID_t &guid, uint8_t (&bytes)[16]) {
  std::memcpy(bytes, guid.guidPrefix.value, 12);
  std::memcpy(bytes + 12, guid.entityId.value, 4);
}

inline rtps::GUID_t load(const uint8_t (&bytes)[16]) {
  rtps::GUID_t guid;
  std::memcpy(guid.guidPrefix.value, bytes, 12);
  std::memcpy(guid.entityId.value, bytes + 12, 4);
  return guid;
}

// Empties a reader, and calls hear with each sample's information and bytes.
template <class Hear> void drain(dds::DataReader &reader, Hear hear) {
  thread_local dds::SampleInfoSeq infos(1);
  // Fast DDS fills in a sample's information before it has the sample read.
  struct Taker final : Viewer {
    Hear &hear;
    explicit Taker(Hear &h) : hear(h) {}
    void view(Bytes bytes) override { hear(infos[0], bytes); }
  } taker(hear);
  dds::StackAllocatedSequence<void *, 1> samples;
  const_cast<void **>(samples.buffer())[0] = static_cast<Viewer *>(&taker);
  while (ok(reader.take(samples, infos, 1))) {
    samples.length(0);
    infos.length(0);
  }
}

} // namespace takt

#endif
