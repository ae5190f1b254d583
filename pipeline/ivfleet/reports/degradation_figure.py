"""The power of modules through time, from the tables of a study."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from ivfleet.errors import IvfleetError
from ivfleet.reports.quantities import pair_name
from ivfleet.reports.style import PALETTE

MOST_DRAWN = len(PALETTE)


def draw_study(axes: Axes, daily: pd.DataFrame, rates: pd.DataFrame) -> None:
    """Of many modules, those that lose the most."""
    daily = daily.dropna(subset="p_mp_relative")
    if daily.empty:
        raise IvfleetError("no module has a daily power to draw; the notes of `rates` say why")
    days = dict(iter(daily.groupby(["module", "site"])))
    power = rates[rates["quantity"] == "p_mp"].sort_values("rate").to_dict("records")
    power = [row for row in power if (row["module"], row["site"]) in days]
    for row, colour in zip(power[:MOST_DRAWN], cycle(PALETTE)):
        own = days[row["module"], row["site"]]
        rate = "no rate" if pd.isna(row["rate"]) else f"{row['rate']:+z.2f} % a year"
        # Matplotlib leaves out a label that begins with an underscore.
        label = f" {pair_name(row['module'], row['site'], 40)}: {rate}"
        axes.plot(own["date"], 100 * own["p_mp_relative"], ".", color=colour, ms=3, label=label)
        for _, segment in own.groupby("segment"):
            axes.plot(segment["date"], 100 * segment["trend"], color=colour, zorder=3)
    axes.set_ylabel("Power at the reference conditions (% of the start)")
    for text in axes.legend(markerscale=3).get_texts():
        text.set_parse_math(False)
    remarks = ["Simulated curves"] * bool(daily["simulated"].any())
    remarks += [f"The {MOST_DRAWN} of {len(power):,} that lose most"] * (len(power) > MOST_DRAWN)
    axes.set_title(". ".join(remarks))
    axes.tick_params(axis="x", labelrotation=30)
