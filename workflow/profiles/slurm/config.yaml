# Each rule asks for its own memory and time, and for twice as much on each retry. See docs/guides/cluster.md.
executor: slurm
jobs: 100
# The most cores that one job, or one group of jobs, takes.
cores: 4
local-cores: 4
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
scheduler: greedy
# Subjects in one preprocessing job.
group-components:
  - preprocess=4
