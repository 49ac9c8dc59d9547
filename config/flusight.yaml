# Weekly influenza admissions in 53 US locations, and the file for the FluSight forecast hub.
# Data: US CDC, NHSN, through that hub (MIT). Both addresses pin one commit, and `end` is the week before its last round.
# For this week's round: put `main` in the commit's place, remove `end`, name your model, and run with --refresh.
output: results/flusight
datasets:
  flu:
    title: Influenza hospital admissions in the United States
    kind: table
    source: https://raw.githubusercontent.com/cdcepi/FluSight-forecast-hub/92469693f9114523f877d69edd5b9d084e7218ad/target-data/target-hospital-admissions.csv
    time: date
    value: value
    label: Admissions a week
    by: [location_name, location]
    end: 2026-05-23
    forecast:
      horizon: 4
      hub: https://raw.githubusercontent.com/cdcepi/FluSight-forecast-hub/92469693f9114523f877d69edd5b9d084e7218ad/hub-config/tasks.json
      model: yourteam-ssaflow
