groups:
  - name: roswright
    rules:
      - alert: RequirementBroken
        expr: roswright_violation > 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.topic }} breaks its requirement on {{ $labels.metric }}" }
      - alert: NodeDegraded
        expr: roswright_node_alarms > 0
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.node }} parts from what was learned of it" }
      - alert: GraphFault
        expr: roswright_findings{severity="error", rule!="degradation"} > 0
        for: 10s
        labels: { severity: critical }
        annotations: { summary: "The running system has a finding of the rule {{ $labels.rule }}" }
      - alert: MonitorDown
        expr: up{job="roswright"} == 0
        for: 30s
        labels: { severity: warning }
        annotations: { summary: "The monitor at {{ $labels.instance }} does not answer" }
      - alert: MemoryLow
        expr: roswright_host_memory_usable_bytes / roswright_host_memory_total_bytes < 0.05
        for: 1m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.host }} has under 5 % of its memory left" }
      - alert: DiskFull
        expr: roswright_host_partition_used_bytes / roswright_host_partition_total_bytes > 0.95
        for: 1m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.partition }} on {{ $labels.host }} is over 95 % full" }
