"""The variables of a group, and what each says of itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ivfleet.columns import CONDITIONS, FIT_COLUMNS, Column
from ivfleet_extractors.codes import Flag, Status

DIMENSION = "timestamp"
NOT_A_TIME = int(np.iinfo(np.int64).min)

VARIABLES = {
    DIMENSION: Column(
        "time of measurement, in the group's clock",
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
}


def attributes(name: str, metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Describe a variable by the CF conventions."""
    column = VARIABLES[name]
    units = column.units_if(bool(metadata.get("per_area")))
    described: dict[str, Any] = {"long_name": column.description, "units": units}
    if name == DIMENSION:
        described["calendar"] = "proleptic_gregorian"
    elif name == "status":
        described["flag_values"] = [int(status) for status in Status]
        described["flag_meanings"] = " ".join(Status.__members__).lower()
    elif name == "flags":
        described["flag_masks"] = [int(flag) for flag in Flag]
        described["flag_meanings"] = " ".join(str(flag.name) for flag in Flag).lower()
    return described
