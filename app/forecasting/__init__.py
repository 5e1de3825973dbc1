"""History in, forecast out (thesis 2.2.2). `kinds.forecast_from` is the way in."""
