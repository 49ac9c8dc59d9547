# The analysis of Movahedifar et al., "A Wild Bootstrap Procedure for the Identification of Optimal Groups in
# Singular Spectrum Analysis". Data: Wahlheim et al. 2021, CC0. The live download has not been run.
output: results/fmri
datasets:
  rest:
    title: Resting-state fMRI, OpenNeuro ds003871
    kind: bids
    source: openneuro:ds003871@1.0.2
    subjects: ["1004"] # `subjects: all` takes all 62
    atlas: harvard-oxford
    regions: [Middle Frontal Gyrus]
    drop_volumes: 0 # the paper drops none
    ssa:
      window: 150
      methods: [wild-bootstrap, auto]
      statistic: studentised
      correction: holm
      alpha: 0.05
      tested_components: 50 # as many as Rssa, which the authors used, computes by default
      replicates: 1000
