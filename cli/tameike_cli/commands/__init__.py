"""One module for each command, imported only when that command is run.

Each has `HELP`, `EXAMPLE`, `configure(parser)` and `run(args)`, which calls the app and shows.
In a command with actions, each action has its own function in place of `run`.
"""
