"""Rain and energy are amounts, and a file may write an amount in several ways.

step    each row has what came since the row before
total   a running total, which may start again, as at midnight or after a storm
hour    each row has the sum of the hour before it; `day` is the same for 24 hours
tips    a row for each tip of a rain gauge's bucket, whenever that was
"""

from tameike.files.amounts.kinds import KINDS
from tameike.files.amounts.reader import KIND_WORDS, Amounts, read_amounts

__all__ = ["KINDS", "KIND_WORDS", "Amounts", "read_amounts"]
