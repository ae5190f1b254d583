"""Look through a store. A view's whole state is in its address."""

from flask import Blueprint, render_template, request

from ivfleet.analysis.comparison import label
from ivfleet.analysis.measured_curves import Unavailable
from ivfleet.errors import IvfleetError
from ivfleet.fitting import in_words
from ivfleet.reports.quantities import QUANTITIES
from ivfleet.storage.catalog import Group
from ivfleet.web.fit_view import FitView
from ivfleet.web.live_store import Generation, LiveStore
from ivfleet.web.series import AXES, axes_of, build_series
from ivfleet.web.series_plot import series_plot


def store_routes(live: LiveStore) -> Blueprint:
    routes = Blueprint("store", __name__)

    @routes.get("/store")
    def page() -> str:
        generation, asked = live.current(), request.args
        group = _chosen_group(generation)
        rows = generation.rows(group)
        axes = axes_of(rows)
        series = build_series(
            rows,
            asked["quantity"] if asked.get("quantity") in QUANTITIES else "p_mp",
            asked["against"] if asked.get("against") in axes else axes[0],
            asked.get("scale", ""),
            asked.getlist("hide"),
            "whole" in asked,
        )
        groups = generation.groups.values()
        return render_template(
            "store.html",
            generation=generation,
            group=group,
            modules={_keys(other)[0]: other.module for other in groups},
            sites={_keys(other)[1]: other.site for other in groups if other.module == group.module},
            keys=_keys(group),
            quantities={key: quantity.name for key, quantity in QUANTITIES.items()},
            axes={axis: AXES[axis] for axis in axes},
            series=series,
            plot=series_plot(series, group),
        )

    @routes.get("/store/curve")
    def curve() -> str:
        generation = live.current()
        if request.args.get("generation") != generation.name:
            raise IvfleetError("The store has been updated since this plot was drawn. Reload it.")
        group, number = _chosen_group(generation), request.args.get("curve", 0, type=int)
        if not 1 <= number <= group.rows:
            raise IvfleetError(f"Choose a curve from 1 to {group.rows:,}.")
        row = generation.rows(group).iloc[[number - 1]]
        (found,) = generation.reader.read(row)
        fit, catalog = in_words(row).to_dict("records")[0], generation.store.catalog
        points = None if isinstance(found, Unavailable) else found
        return render_template(
            "stored_curve.html",
            number=number,
            view=FitView(fit, points, group.simulated, request.args.get("width", 0, int)),
            unavailable=found if points is None else None,
            source=catalog.inputs[fit["source"]].name,
            method=label(catalog.settings["method"], catalog.settings["refine"]),
        )

    return routes


def _keys(group: Group) -> list[str]:
    """Module and site as the store spells them, which unlike their names survives any form."""
    return group.path.split("/")


def _chosen_group(generation: Generation) -> Group:
    """The nearest to what was asked: a module need not have stood at the site chosen before."""
    if not generation.groups:
        raise IvfleetError(f"{generation.store.folder.location} has published no curves yet.")
    module, site = request.args.get("module"), request.args.get("site")
    return max(
        generation.groups.values(),
        key=lambda group: (_keys(group)[0] == module, _keys(group)[1] == site),
    )
