# Dagster's settings for a cluster. Copy this file into DAGSTER_HOME on every machine.
telemetry:
  enabled: false
storage:
  postgres:
    postgres_url:
      env: RESERVE_RERUN_POSTGRES
# A worker's standard output would stay on its own disk. Events still reach the UI.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
