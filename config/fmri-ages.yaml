# Younger against older adults at rest. Data: Wahlheim et al. 2021, CC0. The live download has not been run.
# All 62 participants are preprocessed, which takes hours on a laptop: add --slurm on a cluster.
output: results/fmri-ages
keep_images: false
datasets:
  rest:
    title: Younger and older adults at rest, OpenNeuro ds003871
    kind: bids
    source: openneuro:ds003871@1.0.2
    atlas: harvard-oxford
    confounds: [motion, wm_csf]
    connectivity: true
    compare:
      # The subjects' numbers tell the groups, so no participants.tsv is needed.
      groups: {younger: "10*", older: "20*"}
      # Older adults tend to move more.
      adjust: mean_fd
report: {details: 4}
