# The analysis of Movahedifar et al., "Utilizing Multiple Testing for Grouping in Singular Spectrum Analysis",
# for all 21 regions. Data: Dipartimento della Protezione Civile, CC BY 4.0.
output: results/covid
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
