"""Look through a store. A view's whole state is in its address."""

from flask import Blueprint, render_template, request

from ivfleet.analysis.comparison import label
from ivfleet.analysis.measured_curves import Unavailable
from ivfleet.errors import IvfleetError
from ivfleet.fitting import in_words
from ivfleet.reports.quantities import QUANTITIES
from ivfleet.storage.catalog import Group
from ivfleet.web.fit_view import FitView
from ivfleet.web.live_store import Edition, LiveStore
from ivfleet.web.series import AXES, axes_of, build_series
from ivfleet.web.series_plot import series_plot


def store_routes(live: LiveStore) -> Blueprint:
    routes = Blueprint("store", __name__)

    @routes.get("/store")
    def page() -> str:
        edition, asked = live.current(), request.args
        group = _chosen_group(edition)
        rows = edition.rows(group)
        axes = axes_of(rows)
        series = build_series(
            rows,
            asked["quantity"] if asked.get("quantity") in QUANTITIES else "p_mp",
            asked["against"] if asked.get("against") in axes else axes[0],
            asked.get("scale", ""),
            asked.getlist("hide"),
            "whole" in asked,
        )
        groups = edition.groups.values()
        return render_template(
            "store.html",
            edition=edition,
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
        edition = live.current()
        if request.args.get("edition") != edition.name:
            raise IvfleetError("The store has been updated since this plot was drawn. Reload it.")
        group, number = _chosen_group(edition), request.args.get("curve", 0, type=int)
        if not 1 <= number <= group.rows:
            raise IvfleetError(f"Choose a curve from 1 to {group.rows:,}.")
        row = edition.rows(group).iloc[[number - 1]]
        (found,) = edition.reader.read(row)
        fit, catalog = in_words(row).to_dict("records")[0], edition.store.catalog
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


def _chosen_group(edition: Edition) -> Group:
    """The nearest to what was asked: a module need not have stood at the site chosen before."""
    if not edition.groups:
        raise IvfleetError(f"{edition.store.folder.location} has published no curves yet.")
    module, site = request.args.get("module"), request.args.get("site")
    return max(
        edition.groups.values(),
        key=lambda group: (_keys(group)[0] == module, _keys(group)[1] == site),
    )
