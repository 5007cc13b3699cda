"""What is kept and passed around: samples, readings, days, alerts, forecasts and plans."""
