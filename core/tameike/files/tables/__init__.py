"""One reader for the tables that people keep: CSV and xlsx, however they were saved."""

from tameike.files.tables.column import Column
from tameike.files.tables.locate import read_table
from tameike.files.tables.table import Hints, Table

__all__ = ["Column", "Hints", "Table", "read_table"]
