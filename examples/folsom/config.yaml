# Water supply and flood control on a daily record, in water years 1905 to 2016.
basin: basin.yaml

records:
  inflows:
    url: https://raw.githubusercontent.com/jdherman/ptreeopt/2b5f154a9a763cbe9c51bfc812cc4492f2e7d76f/examples/folsom/data/folsom-daily-w2016.csv
    sha256: 6f9e0c3258e6ed4924ee26b69bb14069bda66fb1133412be4ce049a3b81f796c
    unit: TAF

scenarios:
  year_start: Oct

hydrologic_state:
  previous_inflow: [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]

policies: [ssdp, ssdp_no_forecast, rule_curve, perfect_foresight]
