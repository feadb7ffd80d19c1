# The default study: the North Fork Feather River on a SYNTHETIC record, so that it runs offline.
# `ssdp init DIR --example feather` writes the study of the real record.
basin: basin.yaml

records:
  inflows: {path: data/raw/synthetic_inflows.csv, unit: TAF, synthetic: true}
  forecasts: {path: data/raw/synthetic_forecasts.csv, synthetic: true}
  daily_pattern: {path: data/raw/synthetic_daily_pattern.csv, synthetic: true}

hydrologic_state:
  forecast: [Jan, Feb, Mar, Apr, May, Jun]
  season_end: Jul
  this_month_only: [May]
  previous_inflow: [Jul, Aug, Sep]

prices: 2.12 1.56 2.07 1.83 0.58 1.66 3.11 3.09 3.09 3.24 3.17 2.88

policies: [ssdp, ssdp_no_forecast, ssdp_dispatch, rule_curve, perfect_foresight]

validation: {folds: 5}

cases:
  seasonal_500: {min_storage: 500 TAF}
  seasonal_800: {min_storage: 800 TAF}
