"""What the board runs at power-up, with tameike_node/ and config.json beside it."""

from tameike_node import board

board.run("config.json")
