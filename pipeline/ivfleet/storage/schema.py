"""The variables of a store, and what each says of itself."""

from typing import Any

import numpy as np

from ivfleet.columns import CONDITIONS, FIT_COLUMNS, Column
from ivfleet_extractors.codes import Flag, Status

TIME = "timestamp"
"""The dimension of a group."""
CURVE = "curve"
"""The dimension of a flat store."""
COORDINATES = ("module", "site", TIME)
NOT_A_TIME = int(np.iinfo(np.int64).min)

VARIABLES = {
    TIME: Column(
        "time of measurement, in the clock that is stated",
        "nanoseconds since 1970-01-01",
        "int64",
        NOT_A_TIME,
    ),
    **FIT_COLUMNS,
    **CONDITIONS,
    "source": Column("position of the curve's file in the root's inputs", "1", "int32", -1),
    "record": Column("line of that file on which the curve starts", "1", "int64", 0),
    "curve_id": Column("the file's own label for the curve", "1", "object", ""),
    "fingerprint": Column("hash of the measured points, in any order", "1", "int64", 0),
    "also_in": Column("other files that hold the curve, each as source:record", "1", "object", ""),
}

FROM_INPUT = {
    "clock": Column("the clock of the timestamp", "1", "object", ""),
    "per_area": Column("1 where currents are densities", "1", "int8", 0),
    "simulated": Column("1 where the curve is simulated", "1", "int8", 0),
}
"""What a group says in its attributes, a flat store says for each row."""

FLAT_VARIABLES = {
    "module": Column("name of the module", "1", "object", ""),
    "site": Column("name of the site", "1", "object", ""),
    **VARIABLES,
    **FROM_INPUT,
}


def attributes(name: str, per_area: bool) -> dict[str, Any]:
    """Describe a variable by the CF conventions."""
    column = FLAT_VARIABLES[name]
    units = column.units_if(per_area)
    described: dict[str, Any] = {"long_name": column.description, "units": units}
    if name == TIME:
        described["calendar"] = "proleptic_gregorian"
    elif name == "status":
        described["flag_values"] = [int(status) for status in Status]
        described["flag_meanings"] = " ".join(Status.__members__).lower()
    elif name == "flags":
        described["flag_masks"] = [int(flag) for flag in Flag]
        described["flag_meanings"] = " ".join(str(flag.name) for flag in Flag).lower()
    return described
