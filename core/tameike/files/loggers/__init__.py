"""Logger files as samples: HOBO, Solinst, Campbell TOA5, gauge exports and plain tables."""

from tameike.files.loggers.reader import LoggerFile, LoggerOptions, read_logger
from tameike.files.loggers.sources import by_source

__all__ = ["LoggerFile", "LoggerOptions", "by_source", "read_logger"]
