"""What the board runs at power-up. `launcher` is its own copy of tameike_node/slots.py."""

import launcher


def run(slot: str) -> None:
    from tameike_node import board

    board.run(slot)


launcher.launch(run)
