groups:
  - name: secondpass
    rules:
      - alert: SecondpassDown
        expr: absent(secondpass_serving{job="secondpass"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: No gateway is serving. Look at the Ray head first.}

      - alert: SecondpassGatewayDown
        expr: up{job="secondpass"} == 0 or secondpass_serving == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: A gateway is unreachable or not serving.}

      # Superseded partials (CANCELLED) and bad input are no fault of the service.
      - alert: SecondpassTurnsFailing
        expr: |
          sum(rate(secondpass_turns_total{status=~"ABORTED|INTERNAL|UNAVAILABLE|DEADLINE_EXCEEDED"}[5m]))
            / sum(rate(secondpass_turns_total{status!="CANCELLED"}[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations: {summary: Over 1% of turns fail or miss their deadline.}

      - alert: SecondpassTurnsRefused
        expr: |
          sum(rate(secondpass_turns_total{status="RESOURCE_EXHAUSTED"}[5m]))
            / sum(rate(secondpass_turns_total{status!="CANCELLED"}[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 1% of turns meet a full queue or pass a limit.}

      - alert: SecondpassCallsRefused
        expr: sum by (status) (rate(secondpass_refused_calls_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Whole calls are being refused.}

      - alert: SecondpassQueueing
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(secondpass_queue_seconds_bucket[5m]))) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Turns wait over 100 ms for a worker. Allow more workers.}

      - alert: SecondpassWorkersPending
        expr: secondpass_wanted_workers > secondpass_live_workers
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Ray is not giving a gateway the workers that it asks for.}

      - alert: SecondpassWorkersDying
        expr: increase(secondpass_lost_workers_total[15m]) > 4
        labels: {severity: warning}
        annotations: {summary: Workers keep dying or hanging. Look at their memory.}

      - alert: SecondpassReloadRefused
        expr: secondpass_faulty_profiles > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A profile is damaged or gone. The log names it.}

      - record: profile:secondpass_confidence:mean1h
        expr: |
          sum by (profile) (increase(secondpass_confidence_sum[1h]))
            / (sum by (profile) (increase(secondpass_confidence_count[1h])) > 1000)

      - alert: SecondpassConfidenceDrift
        expr: abs(profile:secondpass_confidence:mean1h - profile:secondpass_confidence:mean1h offset 1d) > 0.1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: Mean confidence is over 0.1 from that of this hour yesterday.}
