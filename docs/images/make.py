"""Make the manual's pictures again, from the root of the repository, after `./run demo`:

PYTHONPATH=. .venv/bin/python docs/images/make.py
"""

import subprocess
from pathlib import Path

import ivfleet
from tests.support.browser import chromium, watched_page
from tests.support.processes import IVFLEET

IMAGES = Path(__file__).parent
DEMO = Path("demo").resolve()

cell = [ivfleet.example("rtc_france"), "--cells", "1", "--temperature", "33"]
subprocess.run([*IVFLEET, "fit", *cell, "--plot", IMAGES / "rtc_france.svg"], check=True)

store = DEMO / "results.zarr"
ivfleet.degradation(store, delta_t=0).plot().figure.savefig(IMAGES / "degradation.png", dpi=110)
module = ivfleet.model(store, module="sim-A", cells_in_series=60, delta_t=0)
module.plot().figure.savefig(IMAGES / "model.png", dpi=110)

with chromium() as browser, watched_page(browser) as page:
    page.set_viewport_size({"width": 1200, "height": 820})
    page.goto((DEMO / "report.html").as_uri())
    page.screenshot(path=IMAGES / "report.png")
