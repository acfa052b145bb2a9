# increase() cannot see what a counter held at its first scrape. The "unless"
# clauses cover that, so a fault during start-up is not missed.
groups:
  - name: takt
    rules:
      - alert: TaktDeadlineMissed
        expr: |
          increase(takt_root_deadline_misses_total[5m]) > 0
          or (takt_root_deadline_misses_total > 0 unless takt_root_deadline_misses_total offset 5m)
        labels: {severity: critical}
        annotations:
          summary: "Jobs of {{ $labels.root }} missed their deadline on {{ $labels.instance }}"

      - alert: TaktDeadlineAtRisk
        expr: |
          histogram_quantile(0.997, rate(takt_root_response_time_seconds_bucket[5m]))
            > 0.9 * takt_root_deadline_seconds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The p99.7 response of {{ $labels.root }} is over 90% of its deadline on {{ $labels.instance }}"

      - alert: TaktPathDeadlineMissed
        expr: |
          increase(takt_path_deadline_misses_total[5m]) > 0
          or (takt_path_deadline_misses_total > 0 unless takt_path_deadline_misses_total offset 5m)
        labels: {severity: critical}
        annotations:
          summary: "The path {{ $labels.path }} missed its deadline on {{ $labels.instance }}"

      # Data that never arrives is no sample, and so no miss.
      - alert: TaktPathSilent
        expr: |
          increase(takt_path_latency_seconds_count[1m]) == 0
          and takt_path_deadline_seconds
          and ignoring (path) takt_executor_running == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "No data reaches the end of the path {{ $labels.path }} on {{ $labels.instance }}"

      - alert: TaktCallbackStuck
        expr: |
          takt_callback_starts_total > takt_callback_execution_time_seconds_count
          and takt_callback_starts_total == takt_callback_starts_total offset 30s
          and takt_callback_execution_time_seconds_count == takt_callback_execution_time_seconds_count offset 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.callback }} has not returned for 30 s on {{ $labels.instance }}"

      - alert: TaktCallbackPanicked
        expr: |
          increase(takt_callback_panics_total[5m]) > 0
          or (takt_callback_panics_total > 0 unless takt_callback_panics_total offset 5m)
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.callback }} panicked on {{ $labels.instance }}"

      # A queue of depth 1 that is meant to keep only the newest message drops
      # by design. Leave such callbacks out with callback!~"name|name".
      - alert: TaktQueueOverflowing
        expr: increase(takt_callback_dropped_total{reason="overflow"}[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The queue of {{ $labels.callback }} keeps overflowing on {{ $labels.instance }}"

      # By default Linux throttles real-time threads that use more than 95% of a second.
      - alert: TaktCoreSaturated
        expr: rate(takt_executor_busy_seconds_total[1m]) > 0.95
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Executor {{ $labels.executor }} is over 95% busy on {{ $labels.instance }}"

      - alert: TaktNotRealtime
        expr: takt_executor_realtime == 0 and takt_executor_running == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Executor {{ $labels.executor }} runs without real-time threads on {{ $labels.instance }}"

      - alert: TaktMemoryNotLocked
        expr: takt_executor_memory_locked == 0 and takt_executor_realtime == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The memory of executor {{ $labels.executor }} can be paged out on {{ $labels.instance }}"

      # Memory that is not locked has the alert above.
      - alert: TaktDegraded
        expr: takt_executor_degraded{declined="false", measure!="memory_lock"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Executor {{ $labels.executor }} runs without {{ $labels.measure }} on {{ $labels.instance }}; its log says why"

      - alert: TaktBridgeLosing
        expr: increase(takt_bridge_lost_total{reason!="closed"}[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} keeps losing traffic on {{ $labels.name }} ({{ $labels.reason }})"

      - alert: TaktDown
        expr: up{job="takt"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes"
