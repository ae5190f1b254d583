"""Try a curve. The browser keeps the file and sends it with each request, so nothing is stored."""

import threading
from importlib.resources import files

from flask import Blueprint, abort, render_template, request

from ivfleet.analysis.comparison import compare_batches, label
from ivfleet.analysis.measured_curves import measured_curve
from ivfleet.fitting import fit_batch, in_words
from ivfleet.fitting.conditions import conditions_wanted
from ivfleet.reports.comparison_figure import comparison_figure
from ivfleet.web.fit_view import FitView, as_image
from ivfleet.web.guards import UPLOAD_BYTES
from ivfleet.web.methods_table import methods_table
from ivfleet.web.options_form import OptionsForm
from ivfleet.web.upload import Upload, read_upload
from ivfleet_extractors.options import FitOptions

_LISTED_EACH_SIDE = 250
_WIDE_PIXELS = 600


def upload_routes(form: OptionsForm) -> Blueprint:
    routes = Blueprint("upload", __name__)
    # The readers bound the memory of one file, so files take turns.
    reading = threading.Lock()

    def received() -> tuple[str, Upload, FitOptions]:
        file = request.files.get("file") or abort(400, "There is no file in this request.")
        fitting, options = form.parse(request.form)
        name, number = file.filename or "upload", request.form.get("curve", type=int)
        with reading:
            upload = read_upload(file.read(), name, options, None if number is None else number - 1)
        return name, upload, fitting

    @routes.get("/try")
    def page() -> str:
        example = (files("ivfleet") / "data" / "rtc_france.csv").read_text(encoding="utf-8")
        return render_template("try.html", fields=form.fields, limit=UPLOAD_BYTES, example=example)

    @routes.post("/try/fit")
    def fit() -> str:
        name, upload, options = received()
        fits = fit_batch(upload.chosen, options)
        advice = conditions_wanted(options.method, fits)
        view = FitView(
            in_words(fits).to_dict("records")[0],
            measured_curve(upload.chosen, 0, options),
            simulated=bool(upload.chosen.metadata.get("simulated")),
            width=request.form.get("width", 0, int),
        )
        with reading:
            tables = upload.reading()
        first = max(upload.position - _LISTED_EACH_SIDE, 0)
        listed = range(first, min(first + 2 * _LISTED_EACH_SIDE, len(upload.names)))
        return render_template(
            "upload_result.html",
            name=name,
            upload=upload,
            messages=[advice, *upload.messages] if advice else upload.messages,
            listed=zip(listed, upload.labels(listed), strict=True),
            view=view,
            tables=tables,
            method=label(options.method, options.refine),
            methods=methods_table(upload.chosen, options),
        )

    @routes.post("/try/residuals")
    def residuals() -> str:
        _, upload, options = received()
        result = compare_batches([upload.chosen], points=options)
        narrow = request.form.get("width", 0, int) < _WIDE_PIXELS
        image = as_image(lambda: comparison_figure(result, narrow=narrow))
        return render_template("residuals.html", image=image)

    return routes
