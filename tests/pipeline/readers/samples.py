"""Small files in every layout, and a way to look at all that reading them gives."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.readers import ReadOptions, index_source, read_blocks, read_bytes
from ivfleet.readers.formats.streams import in_memory

VOLTAGE = [0.0, 2.5, 5.0, 7.5, 10.0, 12.5, 15.0, 17.5, 19.0, 20.25]
CURRENT = [5.0, 4.99, 4.98, 4.97, 4.95, 4.9, 4.75, 3.875, 2.125, -0.01]
POINTS = list(zip(VOLTAGE, CURRENT, strict=True))


@dataclass
class Reading:
    curves: list
    rows: pd.DataFrame
    metadata: dict
    problems: list

    @classmethod
    def of(cls, batches):
        batches = list(batches)
        assert all(len(batch.curves) == len(batch.rows) for batch in batches)
        return cls(
            [(v.tolist(), i.tolist()) for batch in batches for v, i in batch.curves],
            pd.concat([batch.rows for batch in batches], ignore_index=True),
            {name: fact for batch in batches for name, fact in batch.metadata.items()},
            [problem for batch in batches for problem in batch.problems],
        )

    @property
    def failures(self):
        return [problem for problem in self.problems if not problem.skipped]

    @property
    def times(self):
        return [str(time) for time in self.rows.timestamp]

    def assert_same(self, other):
        pd.testing.assert_frame_equal(self.rows, other.rows)
        np.testing.assert_equal(self.curves, other.curves)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def load(content, name="sample.csv", **options):
    return Reading.of(read_bytes(as_bytes(content), name, ReadOptions(**options)))


def clean(content, **options):
    reading = load(content, **options)
    assert reading.problems == []
    return reading


def notes(content, **options):
    """The warnings of a file, a line each."""
    said = []
    list(read_bytes(as_bytes(content), "sample.csv", ReadOptions(**options), said.append))
    return "\n".join(said)


def refusal(content, **options):
    """The one problem of a file that gives no curves."""
    reading = load(content, **options)
    assert reading.curves == []
    (problem,) = reading.failures
    return problem


def indexed(content, block_bytes=1 << 20, prefix_length=None, **options):
    source = in_memory("sample.csv", as_bytes(content))
    return index_source(
        source, ReadOptions(**options), {}, block_bytes=block_bytes, prefix_length=prefix_length
    )


def in_blocks(content, block_bytes, **options):
    found = indexed(content, block_bytes, **options)
    return Reading.of(read_blocks(found, found.blocks, ReadOptions(**options), {}))


def lines(row="{v},{i}", points=POINTS):
    return "".join(row.format(v=v, i=i, n=n) + "\n" for n, (v, i) in enumerate(points))


def two_columns(header="voltage,current", row="{v},{i}"):
    return f"{header}\n{lines(row)}"


def scaled(curve):
    return [round(current * (1 + curve / 100), 6) for current in CURRENT]


def expected(count):
    return [(VOLTAGE, scaled(curve)) for curve in range(count)]


def stamp(curve):
    return (pd.Timestamp("2024-03-14 10:00") + pd.Timedelta(minutes=5 * curve)).isoformat()


def joined(values):
    return ",".join(map(str, values))


def long_table(count=3, times=None, module="A"):
    times = times or [stamp(curve) for curve in range(count)]
    return "module,site,timestamp,poa_global,temp_module,voltage,current\n" + "".join(
        lines(f"{module},Roof,{time},{800 + curve}.5,41.25,{{v}},{{i}}", zip(*points, strict=True))
        for curve, (time, points) in enumerate(zip(times, expected(len(times)), strict=True))
    )


def nrel(count=3, origin=None, points=lambda voltage, current: current + voltage):
    names = [f"Other {position}" for position in range(42)]
    names[0] = "Time Stamp (local standard time) yyyy-mm-ddThh:mm:ss"
    names[1:3] = "POA irradiance CMP22 pyranometer (W/m2)", "POA irradiance uncertainty (%)"
    names[3] = "PV module back surface temperature (degC)"
    names[5:7] = "Isc (A)", "Isc uncertainty (%)"
    names[13], names[41] = "Voc (V)", "Number of I-V curve data pairs (n)"
    names[36] = "Solar QA residual (W/m2) = Direct – Global"
    text = "PV module identifier,City,State,Time Zone,Latitude,Longitude,Elevation,Tilt,Azimuth"
    text += ",Data origin\n" if origin else "\n"
    text += "mSi0166,Cocoa,FL,-5,28.39,-80.46,12,28.5,180" + (f",{origin}\n" if origin else "\n")
    text += joined(names) + "\n"
    for curve, (voltage, current) in enumerate(expected(count)):
        row = [stamp(curve), 800 + curve, 2, 41.25, 1, current[0], *[-9999] * 36]
        row[13], row[38], row[39], row[41] = 20.2, "99:99", "99:99", len(voltage)
        text += joined(row + points(voltage, current)) + "\n"
    return text


def three_line(count=3):
    return f"36,0.0054,-0.0774,Panel 7\n{count},{len(VOLTAGE)}\n" + "".join(
        f" 5.0, 4.75, 15.0, 20.2,{800 + curve}, 41.25,790\n{joined(v)}\n{joined(i)}\n"
        for curve, (v, i) in enumerate(expected(count))
    )


def packed(count=3):
    return "tmst,ivdf,modt,poa\n" + "".join(
        f"{stamp(curve)}Z,V*I#{''.join(map('{}*{}#'.format, v, i))},41.25,{800 + curve}\n"
        for curve, (v, i) in enumerate(expected(count))
    )


def grid(count=3):
    rows = (f"{stamp(curve)},{joined(scaled(curve))}\n" for curve in range(count))
    return f"timestamps,{joined(VOLTAGE)}\n" + "".join(rows)


def lists(count=3):
    rows = (f'{stamp(curve)},"{VOLTAGE}","{scaled(curve)}"\n' for curve in range(count))
    return "timestamp,voltage,current\n" + "".join(rows)


def wide(count=3):
    names = (f"{quantity}{point}" for quantity in "VI" for point in range(len(VOLTAGE)))
    rows = (f"{stamp(curve)},{joined(VOLTAGE + scaled(curve))}\n" for curve in range(count))
    return f"timestamp,{joined(names)}\n" + "".join(rows)


LAYOUTS = [long_table, nrel, three_line, packed, grid, lists, wide]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
