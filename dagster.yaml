# For `dagster dev` in this folder. `bgs ui` uses the lake's own dagster/dagster.yaml.
telemetry:
  enabled: false
nux:
  enabled: false
