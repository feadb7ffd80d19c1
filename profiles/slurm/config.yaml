# ssdp run DIR --profile slurm. See docs/clusters.md.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
slurm-status-command: squeue  # the default, sacct, hangs where accounting is off
