"""Logger files as samples: HOBO, Solinst, Campbell TOA5, gauge exports and plain tables."""

from tameike.loggers.reader import LoggerFile, LoggerOptions, read_logger

__all__ = ["LoggerFile", "LoggerOptions", "read_logger"]
