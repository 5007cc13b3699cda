"""Where news goes: notices to people, and a copy of the store in InfluxDB."""
