# promtool test rules alerts.test.yml. Each test lists all that fires, so it also shows what stays quiet.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: superseded partials, bad input, one lost node and a profile's swap are no fault
    interval: 1m
    input_series:
      - &serving {series: 'secondpass_serving{job="secondpass",instance="a"}', values: 1x1700}
      - &answered {series: 'secondpass_turns_total{status="OK"}', values: 0+1000x30}
      - {series: 'secondpass_turns_total{status="CANCELLED"}', values: 0+9000x30}
      - {series: 'secondpass_turns_total{status="INVALID_ARGUMENT"}', values: 0+500x30}
      - {series: 'secondpass_turns_total{status="UNAVAILABLE"}', values: 0+5x30}
      - {series: 'secondpass_refused_calls_total{status="UNAUTHENTICATED"}', values: 0+1x30}
      - {series: 'secondpass_queue_seconds_bucket{le="0.1"}', values: 0+999x30}
      - {series: 'secondpass_queue_seconds_bucket{le="1.0"}', values: 0+1000x30}
      - {series: 'secondpass_queue_seconds_bucket{le="+Inf"}', values: 0+1000x30}
      - {series: secondpass_lost_workers_total, values: 0x10 4x20}
      - {series: secondpass_wanted_workers, values: 4x30}
      - {series: secondpass_live_workers, values: 4x15 2x15}
      - {series: secondpass_faulty_profiles, values: 0x17 1x2 0x10}
    promql_expr_test:
      - expr: &firing count by (alertname, instance, profile) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []

  - name: one gateway stops serving, and then the other vanishes
    interval: 1m
    input_series:
      - {series: 'secondpass_serving{job="secondpass",instance="a"}', values: 0x40}
      - {series: 'secondpass_serving{job="secondpass",instance="b"}', values: 1x20 stale}
      - {series: 'up{job="secondpass",instance="b"}', values: 1x20 0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SecondpassGatewayDown",instance="a"}', value: 1}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="SecondpassDown"}', value: 1}
          - {labels: '{alertname="SecondpassGatewayDown",instance="a"}', value: 1}
          - {labels: '{alertname="SecondpassGatewayDown",instance="b"}', value: 1}

  - name: many partials do not hide failures
    interval: 1m
    input_series:
      - *serving
      - *answered
      - {series: 'secondpass_turns_total{status="CANCELLED"}', values: 0+9000x30}
      - {series: 'secondpass_turns_total{status="INTERNAL"}', values: 0+20x30}
      - {series: secondpass_lost_workers_total, values: 0+1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SecondpassTurnsFailing"}', value: 1}
          - {labels: '{alertname="SecondpassWorkersDying"}', value: 1}

  - name: overload
    interval: 1m
    input_series:
      - *serving
      - *answered
      - {series: 'secondpass_turns_total{status="RESOURCE_EXHAUSTED"}', values: 0+20x30}
      - {series: 'secondpass_refused_calls_total{status="RESOURCE_EXHAUSTED"}', values: 0+60x30}
      - {series: 'secondpass_queue_seconds_bucket{le="0.1"}', values: 0+900x30}
      - {series: 'secondpass_queue_seconds_bucket{le="1.0"}', values: 0+1000x30}
      - {series: 'secondpass_queue_seconds_bucket{le="+Inf"}', values: 0+1000x30}
      - {series: secondpass_wanted_workers, values: 8x30}
      - {series: secondpass_live_workers, values: 4x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SecondpassTurnsRefused"}', value: 1}
          - {labels: '{alertname="SecondpassCallsRefused"}', value: 1}
          - {labels: '{alertname="SecondpassQueueing"}', value: 1}
          - {labels: '{alertname="SecondpassWorkersPending"}', value: 1}

  - name: a damaged profile is reported until it is mended
    interval: 1m
    input_series:
      - *serving
      - {series: secondpass_faulty_profiles, values: 0x10 1x120 0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 2h
        exp_samples:
          - {labels: '{alertname="SecondpassReloadRefused"}', value: 1}
      - {expr: *firing, eval_time: 140m, exp_samples: []}

  - name: confidence drifts only where there are turns enough to tell
    interval: 1m
    input_series:
      - *serving
      - {series: 'secondpass_confidence_count{profile="falling"}', values: 0+100x1700}
      - {series: 'secondpass_confidence_sum{profile="falling"}', values: 0+80x1499 120000+60x200}
      - {series: 'secondpass_confidence_count{profile="steady"}', values: 0+100x1700}
      - {series: 'secondpass_confidence_sum{profile="steady"}', values: 0+80x1700}
      - {series: 'secondpass_confidence_count{profile="rare"}', values: 0+10x1700}
      - {series: 'secondpass_confidence_sum{profile="rare"}', values: 0+8x1499 12000+6x200}
    promql_expr_test:
      - expr: *firing
        eval_time: 27h
        exp_samples:
          - {labels: '{alertname="SecondpassConfidenceDrift",profile="falling"}', value: 1}
