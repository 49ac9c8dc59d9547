# The offline demo. Its data is made on the spot; config/README.md explains every key.
output: results
datasets:
  surveillance:
    title: Daily cases in five regions
    kind: table
    source: demo:surveillance # simulated
    time: date
    value: cases
    by: region
    transform: log
    ssa: {window: 56, methods: [auto, wild-bootstrap, trmat], reliability: true}
  co2:
    title: Atmospheric CO₂ at Mauna Loa
    kind: table
    source: demo:co2 # real, shipped with statsmodels
    ssa: {window: 120, methods: [auto, trmat-ar], reliability: true}
  phantom:
    title: fMRI phantom with planted signals
    kind: bids
    source: demo:phantom # simulated, with its own atlas
    ssa: {reliability: true}
