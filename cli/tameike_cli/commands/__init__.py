"""One module for each command, imported only when that command is run.

Each has `configure(parser)` and `run(args)`. Its docstring is its help, with an example.
"""
