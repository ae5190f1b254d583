import zipfile

import numpy as np

from ivfleet.simulation.digits import CLOCK, format_lines
from ivfleet.simulation.zip_writer import deflate, write_directory, write_member
from ivfleet_extractors.curves import Curves


def test_numbers_are_written_as_python_writes_them():
    random = np.random.default_rng(0)
    values = random.normal(size=500) * 10.0 ** random.integers(-6, 9, 500)
    text = format_lines(
        np.array(["label"]),
        (np.array([[np.nan, 930, 10, -1e-9]]), [2, CLOCK, 0, 1]),
        Curves.from_pairs([(values, values)]),
        current_decimals=4,
        voltage_decimals=0,
    )
    numbers = [f"{value:z.{decimals}f}" for decimals in (4, 0) for value in values]
    assert text.decode() == ",".join(["label,-9999,9:30,10,0.0", *numbers]) + "\n"


def test_members_beyond_four_gibibytes_can_be_read(tmp_path):
    with (tmp_path / "large.zip").open("wb") as file:
        near = write_member(file, "near", [deflate(b"one "), deflate(b"two")])
        file.seek(2**32)  # a hole, which takes no room on disk
        far = write_member(file, "far", [deflate(b"three")])
        write_directory(file, [near, far], b"")
    with zipfile.ZipFile(tmp_path / "large.zip") as archive:
        assert [archive.read("near"), archive.read("far")] == [b"one two", b"three"]
