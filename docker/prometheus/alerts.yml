groups:
  - name: cellcut
    rules:
      - alert: ServiceDown
        expr: up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.job }} does not answer. It is stopped or frozen, or its port is taken.
      - alert: CellsScheduleLocally
        expr: rate(cellcut_emulator_fallback_frames_total[1m]) / rate(cellcut_emulator_frames_total[1m]) > 0.1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Cells get no map in time for more than a tenth of the frames.
      - alert: FramesLate
        expr: rate(cellcut_emulator_late_frames_total[1m]) / rate(cellcut_emulator_frames_total[1m]) > 0.1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The loop takes longer than a frame for more than a tenth of the frames.
      - alert: InterferenceUnknown
        expr: rate(cellcut_emulator_unknown_frames_total[1m]) / rate(cellcut_emulator_frames_total[1m]) > 0.1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Cells of another process are late or have no agent, so the SINR cannot be measured.
      - alert: AgentLost
        expr: cellcut_coordinator_agents < max_over_time(cellcut_coordinator_agents[10m])
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: Fewer agents are connected than within the last ten minutes.
      - alert: AgentSilent
        expr: cellcut_coordinator_silent_agents > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: An agent is connected, but has frozen or stopped reading.
      - alert: ClockOff
        expr: cellcut_coordinator_unsynchronized_agents > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: An agent's frame clock is ahead or behind. cellcut status names it.
      - alert: AgentRefused
        expr: increase(cellcut_coordinator_refusals_total[1m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The coordinator refused a call with {{ $labels.code }}. Its log says why.
      - alert: MobileClaimedTwice
        expr: increase(cellcut_coordinator_contested_frames_total[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Two cells keep reporting the same mobile.
      - alert: WatcherStalled
        expr: increase(cellcut_coordinator_unwatched_frames_total[1m]) > 0
        for: 2m
        labels: {severity: info}
        annotations:
          summary: A watcher reads too slowly, and misses frames.
      - alert: SchemeFailing
        expr: increase(cellcut_coordinator_scheme_failures_total[1m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The scheme raises, hangs or breaks a rule, and local scheduling stands in.
      - alert: RecordingStopped
        expr: cellcut_coordinator_recording_failed == 1
        labels: {severity: warning}
        annotations:
          summary: The recording has stopped. The disk may be full.
