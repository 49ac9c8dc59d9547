# Daily COVID-19 cases in Italy's 21 regions, with every choice left to ssaflow.
# Data: Dipartimento della Protezione Civile, CC BY 4.0.
output: results/italy-cases
datasets:
  italy:
    title: New COVID-19 cases in Italy
    kind: table
    source: https://raw.githubusercontent.com/pcm-dpc/COVID-19/fc82987b9ebda01fe8e5b59d5667e3e00721edb9/dati-regioni/dpc-covid19-ita-regioni.csv
    time: data
    value: nuovi_positivi
    label: New cases a day
    by: denominazione_regione
