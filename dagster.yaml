# Dagster reads this file when it is started from this folder with no DAGSTER_HOME.
# `reserve-rerun` writes the same settings into each study's .dagster folder.
telemetry:
  enabled: false
