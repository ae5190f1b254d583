"""One module a command, each with a click command called `command`.

They take flags and print results. They import the stages inside their functions, so that `--help`
answers at once.
"""
