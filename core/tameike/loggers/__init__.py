"""Logger files as samples: HOBO, Solinst, Campbell TOA5, gauge exports and plain tables."""

from tameike.loggers.reader import LoggerFile, LoggerOptions, read_logger
from tameike.loggers.sources import by_source

__all__ = ["LoggerFile", "LoggerOptions", "by_source", "read_logger"]
