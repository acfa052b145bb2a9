# "The brake follows the LiDAR within 100 ms." The LiDAR's driver is another process. Its scans are
# filtered and stored, a timer plans on the latest one, and a faster timer drives the brake.
# Under rm the odometry's long filter goes ahead of the planner, and the path is not proved: try takt suggest.
policy: rm
callbacks:
  - {name: lidar, min_interarrival: 24ms, max_interarrival: 26ms, wcet: 1ms, publishes: scan}
  - {name: obstacles, subscribes: scan, wcet: 3ms}
  - {name: odometry, period: 20ms, deadline: 40ms, wcet: 4ms, publishes: pose}
  - {name: smoother, subscribes: pose, wcet: 4ms, publishes: track, publish_every: 5}
  - {name: logger, subscribes: track, wcet: 2ms}
  - {name: planner, period: 40ms, reads: [obstacles, smoother], wcet: 2ms, calls: {service: map, reply: route}}
  - {name: map, wcet: 1ms}
  - {name: route, wcet: 3ms}
  - {name: brake, period: 10ms, reads: route, wcet: 500us}
paths:
  - {name: stop, from: lidar, to: brake, deadline: 80ms, reaction_deadline: 100ms}
