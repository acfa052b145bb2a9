// ROS's quality of service, as Fast DDS's policies.
#ifndef TAKT_FASTDDS_QOS_HPP
#define TAKT_FASTDDS_QOS_HPP

#include <algorithm>

#include "support.hpp"

namespace takt {

constexpr int64_t millisecond = 1000000, second = 1000 * millisecond;

// The samples that may be under way between a writer and a reader, unless the depth is greater.
constexpr int32_t window = 256;

inline Duration duration(int64_t nanoseconds) {
  if (nanoseconds / second >= Duration::INFINITE_SECONDS) return {Duration::INFINITE_SECONDS, Duration::INFINITE_NANOSECONDS};
  return {static_cast<int32_t>(nanoseconds / second), static_cast<uint32_t>(nanoseconds % second)};
}

// Returns 0 for no limit.
inline int64_t nanoseconds(const Duration &d) { return d.seconds == Duration::INFINITE_SECONDS ? 0 : d.to_ns(); }

template <class Policies> void keep(Policies &to, dds::HistoryQosPolicyKind kind, int32_t samples) {
  to.history().kind = kind;
  to.history().depth = samples;
  auto &limits = to.resource_limits();
  limits.max_instances = 1;
  limits.max_samples = limits.max_samples_per_instance = samples;
  limits.allocated_samples = std::min(samples, 16);
}

// What qos leaves open stays as the profile has it.
template <class Policies> void apply_common(Policies &to, const takt_qos &qos, const char *user_data) {
  to.reliability().kind = qos.best_effort ? dds::BEST_EFFORT_RELIABILITY_QOS : dds::RELIABLE_RELIABILITY_QOS;
  to.durability().kind = qos.transient_local ? dds::TRANSIENT_LOCAL_DURABILITY_QOS : dds::VOLATILE_DURABILITY_QOS;
  to.liveliness().kind = qos.manual_liveliness ? dds::MANUAL_BY_TOPIC_LIVELINESS_QOS : dds::AUTOMATIC_LIVELINESS_QOS;
  if (qos.lease > 0) {
    to.liveliness().lease_duration = duration(qos.lease);
    to.liveliness().announcement_period = duration(qos.lease / 3);
  }
  if (qos.deadline > 0) to.deadline().period = duration(qos.deadline);
  to.user_data().data_vec({user_data, user_data + std::strlen(user_data)});
  // A history that is only preallocated refuses whatever is larger than its type's size.
  to.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  to.data_sharing().off();
}

// A reader is emptied after every arrival, so its history holds only what is incomplete
// or out of order. One that kept the last few would drop those uncounted, where this one
// has them sent again. For the same reason it is not told of the lifespan.
inline void apply(dds::DataReaderQos &to, const takt_qos &qos, const char *user_data) {
  apply_common(to, qos, user_data);
  keep(to, dds::KEEP_ALL_HISTORY_QOS, std::max(qos.depth, window));
}

inline void apply(dds::DataWriterQos &to, const takt_qos &qos, const char *user_data) {
  constexpr int32_t fast_dds_history = 5000; // what Fast DDS takes "all" to mean
  apply_common(to, qos, user_data);
  if (qos.keep_all) {
    keep(to, dds::KEEP_ALL_HISTORY_QOS, std::max(qos.depth, qos.transient_local ? fast_dds_history : window));
  } else {
    keep(to, dds::KEEP_LAST_HISTORY_QOS, std::max(qos.depth, 1));
  }
  if (qos.lifespan > 0) to.lifespan().duration = duration(qos.lifespan);
  to.publish_mode().kind = dds::SYNCHRONOUS_PUBLISH_MODE; // the sending thread is takt's own
  to.reliability().max_blocking_time = duration(20 * millisecond);
  // A reader acknowledges, or asks for a lost last message, only after a heartbeat. Fast
  // DDS's period of 3 s is longer than anybody lingers. An idle writer sends none.
  heartbeat_period(to) = std::min(heartbeat_period(to), duration(50 * millisecond));
}

} // namespace takt

#endif
