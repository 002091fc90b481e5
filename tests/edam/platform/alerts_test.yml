rule_files: [../../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - name: all is well
    interval: 1m
    input_series:
      - {series: 'edam_ready{worker="ifm", instance="a"}', values: 0x30}
      - {series: 'edam_ready{worker="ifm", instance="b"}', values: 1x30}
      - {series: 'edam_queue_depth{queue="ifm", state="waiting"}', values: 4x30}
      - {series: 'edam_queue_depth{queue="ifm", state="taken"}', values: 1x30}
      - {series: 'edam_runs_total{status="failed"}', values: 2x30}
      - {series: 'edam_runs_total{status="finished"}', values: 0+1x30}
      - {series: 'edam_market_shortfall_mwh{area="A", step="ifm"}', values: 0x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}
  - name: each alert fires
    interval: 1m
    input_series:
      - {series: 'edam_ready{worker="ifm"}', values: 1 1 stale}
      - {series: 'edam_queue_depth{queue="ifm", state="waiting"}', values: 4x30}
      - {series: 'edam_queue_depth{queue="ifm", state="taken"}', values: 0x30}
      - {series: 'edam_runs_total{status="failed"}', values: 0x15 1x15}
      - {series: 'edam_steps_total{step="audit", status="failed"}', values: 0x15 1x15}
      - {series: 'edam_steps_total{step="ifm", status="time_limit"}', values: 0x15 1x15}
      - {series: 'edam_dead_letters_total{worker="ifm"}', values: 0x15 1x15}
      - {series: 'edam_redeliveries_total{worker="ifm"}', values: 0+1x30}
      - {series: 'edam_requests_total{outcome="unavailable"}', values: 0+1x30}
      - {series: 'edam_market_shortfall_mwh{area="A", step="ifm"}', values: 12x30}
      - {series: 'edam_market_rse_failures{area="A", direction="up"}', values: 1x30}
    promql_expr_test:
      - expr: count(group by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 20m
        exp_samples: [{value: 10}]
