# The experiments of Kelman et al. (1990), on the public record.
#   Table 3, and the predictors of equation 11: the report's section on the record.
#   Table 5: ssdp against ssdp_no_forecast, in the flat and seasonal cases.
#   Figure 2: the case mean_year, where `optimum` stands in for the paper's HYSS.
#   Figure 3: the seasonal cases, with rule_curve as its rule-curve point.
#   What Δ costs: optimum against perfect_foresight, in every case.
basin: basin.yaml

records:
  inflows:
    url: https://raw.githubusercontent.com/JohnS-BR/CalSim-Rim-Inflows/389d0f722ebd5764692ae09a48d62e15e27c66df/CS3_Sac_ReadAllInflowDatatoDSS_05.18.23.xlsm
    sha256: e808abbebe1bbc7f6e9e9d0aa39187abcf3eb7b51701df704dc679c5f539e51f
    sheet: Inflows
    unit: TAF
  forecasts:
    url: https://raw.githubusercontent.com/CentralValleyModeling/CalLiteGUI/c24b30e7065cba7658ef48310a82687cc29496a9/CalGUI/Model_w2/wresl/Lookup/frst_Oro_Apr_Jul.table
    sha256: 802dab2d3b476d3f773a5e841a9b15003e357a42c3c2c9c9ab25efdc0a1e1182
    column: Q50
    water_year_start: Oct
  daily_pattern:
    url: https://raw.githubusercontent.com/jdherman/ptreeopt/2b5f154a9a763cbe9c51bfc812cc4492f2e7d76f/examples/folsom/data/folsom-daily-w2016.csv
    sha256: 6f9e0c3258e6ed4924ee26b69bb14069bda66fb1133412be4ce049a3b81f796c
    column: inflow

scenarios:
  years: [1922, 2003]

hydrologic_state:
  levels: 5
  forecast: [Jan, Feb, Mar, Apr, May, Jun]
  season_end: Jul
  this_month_only: [May]
  previous_inflow: [Jul, Aug, Sep]

solver:
  storage_levels: 35

prices: 2.12 1.56 2.07 1.83 0.58 1.66 3.11 3.09 3.09 3.24 3.17 2.88
min_storage: 500 TAF

policies: [ssdp, ssdp_no_forecast, rule_curve, perfect_foresight, optimum]

cases:
  flat_500: {prices: 1}
  flat_900: {prices: 1, min_storage: 900 TAF}
  seasonal_500: {}
  seasonal_700: {min_storage: 700 TAF}
  seasonal_800: {min_storage: 800 TAF}
  seasonal_900: {min_storage: 900 TAF}
  mean_year:
    mean_inflows: true
    prices: 1.25 1.05 0.90 0.94 0.98 1.20 1.32 1.34 1.30 1.15 1.00 1.10  # the paper's Table 2
