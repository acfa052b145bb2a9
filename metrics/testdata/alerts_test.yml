# For "promtool test rules". Each alert has a series that fires it and one that must not.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 10s
tests:
  - interval: 10s
    input_series:
      - {series: 'takt_root_deadline_misses_total{instance="pi",root="late"}', values: 0x40 1x60}
      - {series: 'takt_root_deadline_misses_total{instance="pi",root="at_start"}', values: 1x100}
      - {series: 'takt_root_deadline_misses_total{instance="pi",root="fine"}', values: 0x100}
    alert_rule_test:
      - eval_time: 1m
        alertname: TaktDeadlineMissed
        exp_alerts:
          - exp_labels: {severity: critical, instance: pi, root: at_start}
            exp_annotations: {summary: Jobs of at_start missed their deadline on pi}
      - eval_time: 8m
        alertname: TaktDeadlineMissed
        exp_alerts:
          - exp_labels: {severity: critical, instance: pi, root: late}
            exp_annotations: {summary: Jobs of late missed their deadline on pi}
      - {eval_time: 15m, alertname: TaktDeadlineMissed, exp_alerts: []}

  - interval: 10s
    input_series:
      - {series: 'takt_root_response_time_seconds_bucket{instance="pi",root="tight",le="0.009"}', values: 0+99x60}
      - {series: 'takt_root_response_time_seconds_bucket{instance="pi",root="tight",le="0.01"}', values: 0+100x60}
      - {series: 'takt_root_response_time_seconds_bucket{instance="pi",root="tight",le="+Inf"}', values: 0+100x60}
      - {series: 'takt_root_deadline_seconds{instance="pi",root="tight"}', values: 0.01x60}
      - {series: 'takt_root_response_time_seconds_bucket{instance="pi",root="loose",le="0.008"}', values: 0+100x60}
      - {series: 'takt_root_response_time_seconds_bucket{instance="pi",root="loose",le="+Inf"}', values: 0+100x60}
      - {series: 'takt_root_deadline_seconds{instance="pi",root="loose"}', values: 0.01x60}
      - {series: 'takt_callback_starts_total{instance="pi",callback="hung"}', values: 7x60}
      - {series: 'takt_callback_execution_time_seconds_count{instance="pi",callback="hung"}', values: 6x60}
      - {series: 'takt_callback_starts_total{instance="pi",callback="busy"}', values: 1+5x60}
      - {series: 'takt_callback_execution_time_seconds_count{instance="pi",callback="busy"}', values: 0+5x60}
      - {series: 'takt_callback_starts_total{instance="pi",callback="idle"}', values: 7x60}
      - {series: 'takt_callback_execution_time_seconds_count{instance="pi",callback="idle"}', values: 7x60}
      - {series: 'takt_callback_panics_total{instance="pi",callback="busy"}', values: 0x50 1x10}
      - {series: 'takt_callback_panics_total{instance="pi",callback="idle"}', values: 3x60}
      - {series: 'takt_callback_dropped_total{instance="pi",callback="busy",reason="overflow"}', values: 0+1x60}
      - {series: 'takt_callback_dropped_total{instance="pi",callback="idle",reason="overflow"}', values: 0x55 1x5}
      - {series: 'takt_callback_dropped_total{instance="pi",callback="idle",reason="cancelled"}', values: 0+1x60}
      - {series: 'takt_executor_busy_seconds_total{instance="pi",executor="plain"}', values: 0+9.9x60}
      - {series: 'takt_executor_running{instance="pi",executor="plain"}', values: 1x60}
      - {series: 'takt_executor_realtime{instance="pi",executor="plain"}', values: 0x60}
      - {series: 'takt_executor_memory_locked{instance="pi",executor="plain"}', values: 0x60}
      - {series: 'takt_executor_busy_seconds_total{instance="pi",executor="unlocked"}', values: 0+9x60}
      - {series: 'takt_executor_running{instance="pi",executor="unlocked"}', values: 1x60}
      - {series: 'takt_executor_realtime{instance="pi",executor="unlocked"}', values: 1x60}
      - {series: 'takt_executor_memory_locked{instance="pi",executor="unlocked"}', values: 0x60}
      - {series: 'takt_executor_running{instance="pi",executor="ended"}', values: 0x60}
      - {series: 'takt_executor_realtime{instance="pi",executor="ended"}', values: 0x60}
      - {series: 'takt_bridge_lost_total{node="/arm",name="/scan",reason="in_transit"}', values: 0+1x60}
      - {series: 'takt_bridge_lost_total{node="/arm",name="/scan",reason="closed"}', values: 0+1x60}
      - {series: 'up{job="takt",instance="gone"}', values: 0x60}
      - {series: 'up{job="takt",instance="pi"}', values: 1x60}
      - {series: 'up{job="other",instance="gone"}', values: 0x60}
    alert_rule_test:
      - eval_time: 10m
        alertname: TaktDeadlineAtRisk
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, root: tight}
            exp_annotations: {summary: The p99.7 response of tight is over 90% of its deadline on pi}
      - eval_time: 10m
        alertname: TaktCallbackStuck
        exp_alerts:
          - exp_labels: {severity: critical, instance: pi, callback: hung}
            exp_annotations: {summary: hung has not returned for 30 s on pi}
      - eval_time: 10m
        alertname: TaktCallbackPanicked
        exp_alerts:
          - exp_labels: {severity: critical, instance: pi, callback: busy}
            exp_annotations: {summary: busy panicked on pi}
      - eval_time: 10m
        alertname: TaktQueueOverflowing
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, callback: busy, reason: overflow}
            exp_annotations: {summary: The queue of busy keeps overflowing on pi}
      - eval_time: 10m
        alertname: TaktCoreSaturated
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, executor: plain}
            exp_annotations: {summary: Executor plain is over 95% busy on pi}
      - eval_time: 10m
        alertname: TaktNotRealtime
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, executor: plain}
            exp_annotations: {summary: Executor plain runs without real-time threads on pi}
      - eval_time: 10m
        alertname: TaktMemoryNotLocked
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, executor: unlocked}
            exp_annotations: {summary: The memory of executor unlocked can be paged out on pi}
      - eval_time: 10m
        alertname: TaktBridgeLosing
        exp_alerts:
          - exp_labels: {severity: warning, node: /arm, name: /scan, reason: in_transit}
            exp_annotations: {summary: /arm keeps losing traffic on /scan (in_transit)}
      - eval_time: 10m
        alertname: TaktDown
        exp_alerts:
          - exp_labels: {severity: critical, job: takt, instance: gone}
            exp_annotations: {summary: gone does not answer scrapes}

  - interval: 10s
    input_series:
      - {series: 'takt_executor_degraded{instance="pi",executor="new_go",measure="time_slice",declined="false"}', values: 1x60}
      - {series: 'takt_executor_degraded{instance="pi",executor="new_go",measure="thread_priorities",declined="false"}', values: 0x60}
      - {series: 'takt_executor_degraded{instance="pi",executor="new_go",measure="memory_lock",declined="false"}', values: 1x60}
      - {series: 'takt_executor_degraded{instance="pi",executor="careful",measure="time_slice",declined="true"}', values: 1x60}
    alert_rule_test:
      - eval_time: 5m
        alertname: TaktDegraded
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, executor: new_go, measure: time_slice, declined: "false"}
            exp_annotations: {summary: Executor new_go runs without time_slice on pi; its log says why}

  - interval: 10s
    input_series:
      - {series: 'takt_executor_running{instance="pi",executor="on"}', values: 1x60}
      - {series: 'takt_executor_running{instance="pi",executor="ended"}', values: 0x60}
      - {series: 'takt_path_deadline_misses_total{instance="pi",executor="on",path="late"}', values: 0x40 1x20}
      - {series: 'takt_path_deadline_misses_total{instance="pi",executor="on",path="fine"}', values: 0x60}
      - {series: 'takt_path_latency_seconds_count{instance="pi",executor="on",path="fine"}', values: 0+5x60}
      - {series: 'takt_path_deadline_seconds{instance="pi",executor="on",path="fine"}', values: 0.1x60}
      - {series: 'takt_path_latency_seconds_count{instance="pi",executor="on",path="dead"}', values: 0+5x20 100x40}
      - {series: 'takt_path_deadline_seconds{instance="pi",executor="on",path="dead"}', values: 0.1x60}
      - {series: 'takt_path_latency_seconds_count{instance="pi",executor="on",path="no_deadline"}', values: 0x60}
      - {series: 'takt_path_latency_seconds_count{instance="pi",executor="ended",path="over"}', values: 9x60}
      - {series: 'takt_path_deadline_seconds{instance="pi",executor="ended",path="over"}', values: 0.1x60}
    alert_rule_test:
      - eval_time: 8m
        alertname: TaktPathDeadlineMissed
        exp_alerts:
          - exp_labels: {severity: critical, instance: pi, executor: "on", path: late}
            exp_annotations: {summary: The path late missed its deadline on pi}
      - eval_time: 8m
        alertname: TaktPathSilent
        exp_alerts:
          - exp_labels: {severity: warning, instance: pi, executor: "on", path: dead}
            exp_annotations: {summary: No data reaches the end of the path dead on pi}
