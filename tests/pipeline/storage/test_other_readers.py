"""Readers with fewer rights, or with another library."""

import json
import zipfile
from pathlib import Path
from urllib.parse import unquote

import pytest
import tensorstore

import ivfleet
from tests.support.servers import refusing, serving
from tests.support.stores import read_store, write_table


@pytest.mark.parametrize("layout", ["groups", "flat"])
def test_tensorstore_gets_the_numbers_after_each_update(tmp_path, layout):
    store = tmp_path / "store"
    for number, curves in enumerate(([1, 5], [3], [0, 9])):
        ivfleet.run(write_table(tmp_path / f"{number}.csv", curves), store, layout=layout)
        rows = read_store(store)
        for name in ("rmse", "poa_global", "status", "record"):
            path = store / ("m/s" if layout == "groups" else "") / name
            place = {"driver": "zarr3", "kvstore": {"driver": "file", "path": str(path)}}
            assert tensorstore.open(place).result().read().result().tolist() == rows[name].tolist()
    assert (
        json.loads((path.with_name("curve_id") / "zarr.json").read_text())["data_type"] == "string"
    )


def test_a_store_shared_with_getobject_alone(s3, s3_endpoint, bucket, cli, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format_1.zip")) as frozen:
        s3.pipe({f"{bucket}/s/{name}": frozen.read(name) for name in frozen.namelist()})
    keys = {f"/{key}" for key in s3.find(bucket)}

    def refusal(request):
        may_get = request.command in ("GET", "HEAD") and unquote(request.path) in keys
        return None if may_get else (403, "AccessDenied")

    with serving(refusing(s3_endpoint, refusal)) as proxy:
        for command in ("summary", "status", "degradation"):
            cli(command, f"{bucket}/s", "--s3-endpoint", proxy)
        assert len(ivfleet.export(f"{bucket}/s", endpoint=proxy)) == 7
        cell = ivfleet.open_store(f"{bucket}/s", storage_options={"endpoint_url": proxy})["cell"]
        assert cell["unknown"]["rmse"].count() == 1
        assert cell["unknown"]["p_mp_measured"].count() == 0
        denied = cli("summary", f"{bucket}/other", "--s3-endpoint", proxy, status=1)
        assert "zarr.json: Forbidden" in denied.stderr
