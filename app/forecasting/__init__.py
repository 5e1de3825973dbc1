"""History and log in, a forecast out. `kinds.forecast_from` is the way in.

The thesis takes its forecasts as given, so these estimators have no equation numbers. A constant
that is called a judgement was not fitted to data. "The resort" is the hotel of benchmarks.md.
"""
