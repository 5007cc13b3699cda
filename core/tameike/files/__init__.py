"""People's files: tables, rain records and loggers' exports."""
