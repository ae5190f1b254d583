"""The exports of tracers, testers and simulators: one module an instrument.

Each takes a file that bears its instrument's marks, and gives plain tables of the measured points
with what the file says about them. `docs/reference/instruments.md` names the source of each layout.
May import the other formats.
"""
