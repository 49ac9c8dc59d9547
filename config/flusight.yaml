# Weekly influenza admissions in 53 US locations. Data: US CDC, NHSN, through the FluSight forecast hub (MIT).
# The address pins one commit. For this week's data, put `main` in its place and run with --refresh.
output: results/flusight
datasets:
  flu:
    title: Influenza hospital admissions in the United States
    kind: table
    source: https://raw.githubusercontent.com/cdcepi/FluSight-forecast-hub/92469693f9114523f877d69edd5b9d084e7218ad/target-data/target-hospital-admissions.csv
    time: date
    value: value
    label: Admissions a week
    by: location_name
    forecast: {horizon: 4}
