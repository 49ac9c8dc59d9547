# The offline demo. Its data is made on the spot; docs/reference/config.md explains every key.
output: results
report: {details: 5} # how many series get figure files; the pages open all
datasets:
  surveillance:
    title: Daily cases in five regions
    kind: table
    source: demo:surveillance # simulated
    time: date
    value: cases
    by: region
    ssa: {reliability: true}
    forecast: {horizon: 14}
  cohort:
    title: Brain regions of patients and controls
    kind: table
    source: demo:cohort # simulated, with two planted differences
    connectivity: true
    compare: {by: group, adjust: [age]}
  co2:
    title: Atmospheric CO₂ at Mauna Loa
    kind: table
    source: demo:co2 # real, shipped with statsmodels
    ssa: {window: 120, methods: [auto, trmat-ar], reliability: true}
  networks:
    title: Nineteen brain regions in three networks
    kind: table
    source: demo:networks # simulated
    seconds_per_row: 2
    ssa: {joint: true}
    connectivity: true
  phantom:
    title: fMRI phantom with planted signals
    kind: bids
    source: demo:phantom # simulated, with its own atlas
    ssa: {joint: true, reliability: true}
    connectivity: true
