# promtool test rules: each alert is quiet for 100 s of health, and fires in the fault after it.
rule_files: [../../docker/prometheus/alerts.yml]
evaluation_interval: 10s
tests:
  - interval: 10s
    input_series:
      - {series: 'up{job="coordinator"}', values: 1x10 0x30}
    alert_rule_test:
      - {alertname: ServiceDown, eval_time: 100s, exp_alerts: []}
      - alertname: ServiceDown
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: critical, job: coordinator}
            exp_annotations:
              summary: The coordinator does not answer. It is stopped or frozen, or its port is taken.
  - interval: 10s
    input_series:
      - {series: 'cellcut_emulator_fallback_frames_total', values: 0x10 0+500x30}
      - {series: 'cellcut_emulator_frames_total', values: 0+2000x41}
    alert_rule_test:
      - {alertname: CellsScheduleLocally, eval_time: 100s, exp_alerts: []}
      - alertname: CellsScheduleLocally
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Cells get no map in time for more than a tenth of the frames.
  - interval: 10s
    input_series:
      - {series: 'cellcut_emulator_late_frames_total', values: 0x10 0+500x30}
      - {series: 'cellcut_emulator_frames_total', values: 0+2000x41}
    alert_rule_test:
      - {alertname: FramesLate, eval_time: 100s, exp_alerts: []}
      - alertname: FramesLate
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The loop takes longer than a frame for more than a tenth of the frames.
  - interval: 10s
    input_series:
      - {series: 'cellcut_emulator_unknown_frames_total', values: 0x10 0+500x30}
      - {series: 'cellcut_emulator_frames_total', values: 0+2000x41}
    alert_rule_test:
      - {alertname: InterferenceUnknown, eval_time: 100s, exp_alerts: []}
      - alertname: InterferenceUnknown
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Cells of another process are late or have no agent, so the SINR cannot be measured.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_agents', values: 19x10 18x30}
    alert_rule_test:
      - {alertname: AgentLost, eval_time: 100s, exp_alerts: []}
      - alertname: AgentLost
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Fewer agents are connected than within the last ten minutes.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_silent_agents', values: 0x10 1x30}
    alert_rule_test:
      - {alertname: AgentSilent, eval_time: 100s, exp_alerts: []}
      - alertname: AgentSilent
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: An agent is connected, but has frozen or stopped reading.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_unsynchronized_agents', values: 0x10 1x30}
    alert_rule_test:
      - {alertname: ClockOff, eval_time: 100s, exp_alerts: []}
      - alertname: ClockOff
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: An agent's frame clock is ahead or behind. cellcut status names it.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_refusals_total{code="ALREADY_EXISTS"}', values: 0x10 0+1x30}
    alert_rule_test:
      - {alertname: AgentRefused, eval_time: 100s, exp_alerts: []}
      - alertname: AgentRefused
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning, code: ALREADY_EXISTS}
            exp_annotations:
              summary: The coordinator refused a call with ALREADY_EXISTS. Its log says why.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_contested_frames_total', values: 0x10 0+9x30}
    alert_rule_test:
      - {alertname: MobileClaimedTwice, eval_time: 100s, exp_alerts: []}
      - alertname: MobileClaimedTwice
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Two cells keep reporting the same mobile.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_unwatched_frames_total', values: 0x10 0+9x30}
    alert_rule_test:
      - {alertname: WatcherStalled, eval_time: 100s, exp_alerts: []}
      - alertname: WatcherStalled
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations:
              summary: A watcher reads too slowly, and misses frames.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_scheme_failures_total', values: 0x10 0+9x30}
    alert_rule_test:
      - {alertname: SchemeFailing, eval_time: 100s, exp_alerts: []}
      - alertname: SchemeFailing
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The scheme raises, hangs or breaks a rule, and local scheduling stands in.
  - interval: 10s
    input_series:
      - {series: 'cellcut_coordinator_recording_failed', values: 0x10 1x30}
    alert_rule_test:
      - {alertname: RecordingStopped, eval_time: 100s, exp_alerts: []}
      - alertname: RecordingStopped
        eval_time: 400s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The recording has stopped. The disk may be full.
