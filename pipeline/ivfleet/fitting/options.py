"""Refuse a choice of fit that cannot be carried out, before any work is done."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import get_args

import numpy as np

from ivfleet.errors import UsageError
from ivfleet_extractors.methods import METHODS
from ivfleet_extractors.options import FitOptions, Objective, Search, voltage_limits


def check_options(options: FitOptions) -> None:
    check_choice("method", options.method, METHODS)
    check_choice("objective", options.objective, get_args(Objective))
    check_choice("search", options.search, get_args(Search))
    for name in ("refine", "physical", "drop_spikes"):
        if not isinstance(value := getattr(options, name), bool | np.bool_):
            raise UsageError(f"{name} must be true or false, not {value!r}")
    if not options.refine and (options.physical or options.objective != "current"):
        setting = "physical" if options.physical else f"objective {options.objective!r}"
        raise UsageError(f"{setting} acts on the refinement, which is switched off")
    if options.search == "coarse" and not options.refine:
        raise UsageError(
            "search 'coarse' only finds a start for the refinement, which is switched off"
        )
    if options.search == "coarse" and options.method != "tslls":
        raise UsageError(f"search 'coarse' belongs to the method 'tslls', not {options.method!r}")
    if options.voltage_range is not None:
        try:
            voltage_limits(options.voltage_range)
        except ValueError as error:
            raise UsageError(str(error)) from None


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    close = get_close_matches(str(value).lower(), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise UsageError(f"unknown {name} {value!r}{hint}; choose from {', '.join(choices)}")
