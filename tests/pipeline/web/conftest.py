import io

import pandas as pd
import pytest

from ivfleet.cli.commands.serve import upload_flags
from ivfleet.storage.reading import snapshot
from ivfleet.web.app import create_app
from tests.support.page import HOSTILE
from tests.support.stores import HEADER, curve_lines, write_table


@pytest.fixture(scope="session")
def page_store(run, tmp_path_factory):
    """Groups of every kind, and the folder of their sources. Do not change either."""
    folder = tmp_path_factory.mktemp("page")
    dated = "".join(curve_lines(n, HOSTILE, "roof") for n in range(0, 300, 10))
    night = "".join(f"{HOSTILE},roof,2020-02-05,0,{v},0\n" for v in range(10))
    other = "".join(curve_lines(n, "plain", site) for site in ("lab", "yard") for n in range(3))
    (folder / "dated.csv").write_text(HEADER + dated + night + other)
    undated = pd.read_csv(write_table(folder / "undated.csv", range(5), module="undated"))
    undated.drop(columns="timestamp").rename(columns={"poa_global": "curve"}).to_csv(
        folder / "undated.csv", index=False
    )
    assert not run([folder / "dated.csv", folder / "undated.csv"], folder / "s.zarr").problems
    return folder / "s.zarr"


@pytest.fixture(scope="session")
def visit():
    """A client without a browser, for the page of a store or of none."""
    return lambda store=None: create_app(upload_flags, store and snapshot(store)).test_client()


@pytest.fixture(scope="session")
def upload(visit):
    """Send content as the page does, and return the answer's HTML."""
    client = visit()

    def send(content, name="curve.csv", fields=None, route="/try/fit"):
        file = io.BytesIO(content.encode() if isinstance(content, str) else content)
        answer = client.post(route, data={"file": (file, name)} | (fields or {}))
        assert answer.status_code == 200
        return answer.text

    return send
