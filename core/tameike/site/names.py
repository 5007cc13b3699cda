"""What a pond, a node or a device may be called. The names go into topics and paths."""

import re

from tameike.language import mark

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
NAME_RULE = mark("1 to 64 of the characters A-Z a-z 0-9 _ . - (a letter or digit first)")
