groups:
  - name: open-edam-operations
    rules:
      - alert: EdamServiceDown
        expr: group by (worker) (max_over_time(edam_ready[1d])) unless group by (worker) (edam_ready == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.worker }} is ready. Its jobs wait in their queue."
      - alert: EdamQueueStalled
        expr: |
          max by (queue) (edam_queue_depth{state="waiting"}) > 0
          and max by (queue) (edam_queue_depth{state="taken"}) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Jobs wait for {{ $labels.queue }}, and no replica takes them."
      - alert: EdamRunFailed
        expr: sum(increase(edam_runs_total{status="failed"}[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A run failed. `edam status RUN` gives the cause, and `edam resume RUN` carries on."
      - alert: EdamAuditFailed
        expr: sum(increase(edam_steps_total{step="audit", status="failed"}[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A run failed its audit and was not published. Fetch it and run `edam audit`."
      - alert: EdamDeadLetter
        expr: sum by (worker) (increase(edam_dead_letters_total[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.worker }} gave up on a message. It is in EDAM_DEAD_LETTERS."
      - alert: EdamRedeliveries
        expr: sum by (worker) (increase(edam_redeliveries_total[30m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "Jobs of {{ $labels.worker }} keep coming back. Look for pods short of memory."
      - alert: EdamTimeLimit
        expr: sum by (step) (increase(edam_steps_total{status="time_limit"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.step }} stopped at its time limit, short of the gap asked for."
      - alert: EdamRequestsFailing
        expr: sum(rate(edam_requests_total{outcome=~"unavailable|internal"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Intake cannot serve some requests. Its log says why."
  - name: open-edam-market
    rules:
      - alert: EdamMarketShort
        expr: max by (area, step) (edam_market_shortfall_mwh) > 0.01
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.area }} is short in the latest {{ $labels.step }}."
      - alert: EdamRseFailed
        expr: max by (area, direction) (edam_market_rse_failures) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.area }} failed the latest {{ $labels.direction }}ward RSE."
