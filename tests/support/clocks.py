"""A monotonic clock that a test turns by hand."""


class HandClock:
    def __init__(self):
        self.s = 1000.0

    def __call__(self):
        return self.s
