"""Simulated archives in the layout of NREL.

Takes a scale and a seed. Gives an archive for `readers` to read, and the truth behind it. It stands
beside the stages and imports none of them.
"""

from ivfleet.simulation.archive import Simulation, simulate
from ivfleet.simulation.records import simulated_curves

__all__ = ["Simulation", "simulate", "simulated_curves"]
