"""A progress bar on standard error, fed by the workers block by block."""

import threading
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ivfleet.jobs.context import Report
from ivfleet.notebook import is_watched
from ivfleet.text import counted

_FORMAT = "fitting {percentage:3.0f}% |{bar:24}| {desc}, {remaining} left"
_LOG_SECONDS = 10.0
# The delay holds the bar back until the first block, so a notice of compiling has its own line.
_ON_A_TERMINAL: dict[str, Any] = {"bar_format": _FORMAT, "mininterval": 0.2, "delay": 0.1}
_IN_A_LOG: dict[str, Any] = {"bar_format": f"{_FORMAT}\n", "mininterval": _LOG_SECONDS}


@contextmanager
def progress_bar(sizes: Mapping[str, int], finished: Set[str], show: bool) -> Iterator[Report]:
    """Follow the parts named in `sizes`, each weighing as many bytes as its block has."""
    waiting = {name: size for name, size in sizes.items() if name not in finished}
    total = sum(sizes.values())
    curves = 0
    lock = threading.Lock()

    def advance(name: str, rows: int) -> None:
        nonlocal curves
        with lock:
            if name in waiting:  # a task that is repeated reports again
                curves += rows
                rate = curves / max(bar.format_dict["elapsed"], 1e-3)
                bar.set_description_str(
                    f"{counted(curves, 'curve')}, {rate:,.0f} a second", refresh=False
                )
                bar.update(waiting.pop(name))

    with tqdm(
        desc="0 curves",
        total=total,
        initial=total - sum(waiting.values()),
        maxinterval=_LOG_SECONDS,
        smoothing=0.0,
        disable=not (show and waiting),
        **(_ON_A_TERMINAL if is_watched() else _IN_A_LOG),
    ) as bar:
        yield advance
