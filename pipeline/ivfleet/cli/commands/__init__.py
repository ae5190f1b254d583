"""One module a command, each with a click command called `command`.

These modules import the stages inside their functions, so that `--help` answers at once.
"""
