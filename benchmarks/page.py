"""How fast the page of `ivfleet serve` answers, on the largest group of STORE."""

import re
import statistics
import subprocess
import sys
import time
from urllib.parse import urlencode

from benchmarks.common import IVFLEET, against_target

MOVES = 60

# One step of a drag in each frame, so the time between frames is that of drawing the plot.
PAN = """async ([moves, x, y]) => {
  const [view] = Bokeh.index.roots;
  const send = (type, step) => view.canvas_view.events_el.dispatchEvent(new PointerEvent(type, {
    clientX: x + 2 * step, clientY: y, isPrimary: true, buttons: 1, pointerId: 1, bubbles: true,
  }));
  view.model.toolbar.tools.find(({ type }) => type === "PanTool").active = true;
  const [start, times] = [view.model.x_range.start, []];
  send("pointerdown", 0);
  for (let step = 5; step < 5 + moves; step++) {
    send("pointermove", step);
    times.push(await new Promise(requestAnimationFrame));
  }
  send("pointerup", 5 + moves);
  if (view.model.x_range.start === start) throw new Error("the plot did not move");
  return (times.at(-1) - times[0]) / (moves - 1);
}"""


def seconds(action) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main(arguments: list[str]) -> None:
    if len(arguments) != 1:
        sys.exit("usage: ./run bench page STORE; needs Chromium and what ./run test installs")
    from ivfleet.storage.reading import snapshot

    group = max(snapshot(arguments[0]).groups, key=lambda group: group.rows)
    print(f"{group.module} at {group.site}: {group.rows:,}{' simulated' * group.simulated} curves")
    query = urlencode(dict(zip(("module", "site"), group.path.split("/"), strict=True)))
    command = [*IVFLEET, "serve", arguments[0], "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            measure(f"{address}store?{query}", group.rows)
        finally:
            server.terminate()


def measure(address: str, curves: int) -> None:
    from tests.support.browser import chromium, watched_page

    with chromium() as browser, watched_page(browser) as page:

        def open_plot() -> None:
            page.goto(address)
            page.wait_for_function("() => Bokeh.documents[0]?.is_idle")

        def open_curve(number: int) -> None:
            page.fill("#curve-number", str(number))
            page.keyboard.press("Enter")
            page.get_by_role("heading", name=f"Curve {number:,}").wait_for()

        print(f"plot drawn in {seconds(open_plot):.2f} s")
        box = page.locator("#plot").bounding_box()
        frame = page.evaluate(PAN, [MOVES, box["x"] + 200, box["y"] + 150])
        first, *later = (seconds(lambda k=k: open_curve(curves * k // 7)) for k in range(1, 7))
        print(f"first curve shown in {first:.2f} s, later ones in {statistics.median(later):.2f} s")
        against_target("frames a second while panning, without a GPU", 1000 / frame, at_least=20)
