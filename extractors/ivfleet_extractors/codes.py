"""Why a curve has no fit, and what to know about one that has.

Stores hold these numbers, so a value is never changed or reused.
"""

from enum import IntEnum, IntFlag


class Status(IntEnum):
    OK = 0
    UNREADABLE = 1
    TOO_FEW_POINTS = 2
    NO_LIGHT = 3
    DARK_CURVE = 4
    FLAT_LINE = 5
    NO_SOLUTION = 6
    NO_CONDITIONS = 7
    NO_KEY_POINTS = 8
    INCONSISTENT_POINTS = 9
    IDEALITY_OUT_OF_RANGE = 10


class SweepDirection(IntEnum):
    UNKNOWN = 0
    FORWARD = 1
    """From short circuit to open circuit."""
    REVERSE = 2


class Flag(IntFlag):
    # The fit
    NEGATIVE_SERIES_RESISTANCE = 1 << 0
    NEGATIVE_SHUNT_RESISTANCE = 1 << 1
    NONPHYSICAL_DIODE = 1 << 2
    NOT_CONVERGED = 1 << 3
    AT_BOUND = 1 << 4
    POOR_FIT = 1 << 18
    IMPLAUSIBLE_IDEALITY = 1 << 20
    IMPLAUSIBLE_CONDITIONS = 1 << 21
    # The curve's shape
    STEPS = 1 << 5
    SPARSE_KNEE = 1 << 6
    I_SC_EXTRAPOLATED = 1 << 7
    V_OC_EXTRAPOLATED = 1 << 8
    REPEATED_VOLTAGES = 1 << 9
    # Repairs
    REORDERED = 1 << 10
    CURRENT_FLIPPED = 1 << 11
    VOLTAGE_FLIPPED = 1 << 12
    MISSING_POINTS = 1 << 13
    CLIPPED = 1 << 14
    DOUBLED_BACK = 1 << 19
    SPIKES = 1 << 22
    # Reading
    SPLIT_SWEEP = 1 << 15
    PER_AREA = 1 << 16
    AMBIGUOUS_TIME = 1 << 17


CAUTION = (
    Flag.NEGATIVE_SERIES_RESISTANCE
    | Flag.NEGATIVE_SHUNT_RESISTANCE
    | Flag.NONPHYSICAL_DIODE
    | Flag.NOT_CONVERGED
    | Flag.AT_BOUND
    | Flag.POOR_FIT
    | Flag.IMPLAUSIBLE_IDEALITY
    | Flag.IMPLAUSIBLE_CONDITIONS
    | Flag.STEPS
    | Flag.SPARSE_KNEE
    | Flag.I_SC_EXTRAPOLATED
    | Flag.V_OC_EXTRAPOLATED
)
"""Flags under which some fitted values may mislead. The others record harmless repairs."""
