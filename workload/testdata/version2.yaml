# Every key that version 2 adds. Later releases must read this file as it is: do not edit it.
version: 2
wakeup_delay: 125us
any_order: yes
gaps:
  - what: '"spare" never ran: its wcet is unknown.'
  - {what: The logger is left out., waived: true}
callbacks:
  - {name: scan, min_interarrival: 25ms, max_interarrival: 30ms, jitter: 1ms, wcet: 1ms, delays: [0, 1ms], pauses: 5ms}
  - name: plan
    period: 100ms
    reads: scan
    wcet: 4ms
    run_times: [4ms, 1.5ms]
    publishes: route
    publish_every: 2
    may_skip: true
    calls:
      - {service: map, reply: steer}
      - map
  - {name: map, wcet: 1ms, depth: 2}
  - {name: steer, wcet: 2ms, rank: 1}
paths:
  - {name: avoid, from: scan, to: steer, deadline: 50ms, reaction_deadline: 150ms}
