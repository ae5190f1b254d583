"""Every format goes through `run` on worker processes, and its curves can be read again to plot."""

import gzip
import io
import json

import numpy as np
import pandas as pd

from ivfleet.analysis.measured_curves import CurveReader
from ivfleet.storage.reading import snapshot
from tests.pipeline.readers.formats import writers
from tests.support.stores import HEADER, curve_lines


def table(number):
    return pd.read_csv(io.StringIO(HEADER + curve_lines(number)))


def vectors(number):
    return {name: column.to_numpy().tolist() for name, column in table(number).items()}


def files():
    sheet = [list(table(0)), *table(0).to_numpy(object).tolist()]
    return {
        "a.xls": writers.xls({"a": sheet}),
        "b.parquet": table(1).to_parquet(),
        "c.json": json.dumps(vectors(2)).encode(),
        "d.rds": gzip.compress(writers.rds(table(3))),
        "e.tar": writers.tarred({"a": HEADER + curve_lines(4), "b": table(5).to_parquet()}),
        "f.tar.gz": writers.tarred({f"{k}.csv": HEADER + curve_lines(k) for k in (6, 7)}, "gz"),
        "g.tbz": writers.tarred({"a": writers.mat({"a": table(8).to_dict("records")})}, "bz2"),
    }


def assert_read_again(store, storage):
    published = snapshot(store, storage)
    (group,) = published.groups
    curves = CurveReader(published).read(published.rows(group))
    assert len(curves) == 9
    for number, curve in enumerate(curves):
        np.testing.assert_allclose(curve.current, table(number).iloc[:, -1], rtol=1e-12)


def test_from_a_folder(run, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, content in files().items():
        (folder / name).write_bytes(content)
    assert not run(folder, tmp_path / "store").problems
    assert_read_again(tmp_path / "store", {})
    assert run(folder, tmp_path / "store").added == 0


def test_from_a_bucket(run, tmp_path, s3, s3_endpoint, bucket):
    for name, content in files().items():
        s3.pipe_file(f"{bucket}/in/{name}", content)
    assert not run(f"{bucket}/in", tmp_path / "store", endpoint=s3_endpoint).problems
    assert_read_again(tmp_path / "store", {"endpoint_url": s3_endpoint})
