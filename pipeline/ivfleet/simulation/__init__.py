"""Simulated archives in the layout of NREL."""

from ivfleet._simulate.archive import Simulation, simulate
from ivfleet._simulate.records import simulated_curves

__all__ = ["Simulation", "simulate", "simulated_curves"]
