"""A copy of the store in InfluxDB, for Grafana. docs/influxdb.md is its reference."""
