# The tables and figures of the three papers; docs/papers.md has the outcome. With no network, ask for the
# simulations alone: ssaflow run config/papers.yaml -- simulations
output: results/papers
papers:
  quick: false # true: a few draws, to try the rules
  ten_series: public # or a table with the columns series, t and value
  covid_figure: {dataset: italy, series: Emilia-Romagna}
  fmri_figure: {dataset: rest, series: Middle Frontal Gyrus}
report:
  formats: [png, pdf]
  dpi: 200
datasets:
  italy:
    title: COVID-19 patients in Italian hospitals, 2022
    kind: table
    source: https://raw.githubusercontent.com/pcm-dpc/COVID-19/fc82987b9ebda01fe8e5b59d5667e3e00721edb9/dati-regioni/dpc-covid19-ita-regioni.csv
    time: data
    value: totale_ospedalizzati
    label: Patients in hospital
    by: denominazione_regione
    start: 2022-01-01
    end: 2022-12-31
    ssa: {window: 7, methods: [wild-bootstrap, hierarchical], correction: holm, alpha: 0.1}
  rest:
    title: Resting-state fMRI, OpenNeuro ds003871
    kind: bids
    source: openneuro:ds003871@1.0.2
    subjects: ["1004"]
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
