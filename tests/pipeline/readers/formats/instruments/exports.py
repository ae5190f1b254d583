"""Computed curves, laid out as instruments export theirs. None of them was measured."""

from dataclasses import dataclass

import numpy as np
from pvlib.pvsystem import i_from_v, singlediode

from tests.pipeline.readers.samples import workbook


@dataclass(frozen=True)
class Device:
    parameters: tuple[float, ...]

    def __getitem__(self, key_point):
        return float(singlediode(*self.parameters)[key_point])

    def lit(self, share):
        return Device((share * self.parameters[0], *self.parameters[1:]))

    def points(self, sign=1, count=30):
        voltage = np.linspace(0, self["v_oc"], count)
        return list(zip(voltage, sign * i_from_v(voltage, *self.parameters), strict=True))


MODULE = Device((7.4, 2e-9, 0.35, 380.0, 1.7))
DIM = MODULE.lit(0.5)
TRANSLATED = Device((9.1, 2e-10, 0.35, 380.0, 1.6))
CELL = Device((0.021, 1e-13, 3.0, 2500.0, 0.04))
"""Of one square centimetre."""


def text(rows, separator=","):
    cells = (
        [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
    )
    return "".join(separator.join(row) + "\r\n" for row in cells)


def solmetric(date="3/17/2026", thermocouples=(44.5, "=NA()"), irradiance=812.5):
    return text(
        [
            ["Report Date", "3/20/2026"],
            ["Report Time", "9:02:11 AM"],
            ["Measurement Date", date],
            ["Measurement Time", "1:56:15 PM (GMT-6)"],
            ["Measurement Note", ""],
            ["Project File", "Barn.pvapx"],
            ["Array Location", "Inverter1-String2"],
            [],
            ["", "MEASUREMENTS", "MODEL PREDICTIONS"],
            *(
                [label, MODULE[key], TRANSLATED[key]]
                for label, key in zip(
                    ["Pmax", "Vmpp", "Impp", "Voc", "Isc"],
                    ["p_mp", "v_mp", "i_mp", "v_oc", "i_sc"],
                    strict=True,
                )
            ),
            [],
            ["SolSensor Measurements"],
            ["Irradiance (W/m^2)", irradiance],
            ["Temperature Thermocouple 1 (Deg C)", thermocouples[0]],
            ["Temperature Thermocouple 2 (Deg C)", thermocouples[1]],
            ["Tilt (from pitch and roll above) (Deg)", 24.8],
            [],
            ["Model Details"],
            ["Irradiance used in model (W/m^2)", 805.5, "Method: SolSensor"],
            ["Cell Temperature used in model (Deg C)", 47.5, "Method: SmartTemp"],
            ["Time Zone", -7],
            ["Module Mfr", "Maker"],
            ["Module Model", "M-270"],
            ["# of Modules in String", 1],
            [],
            ["IV Measurements:"],
            ["VOLTS", "AMPS", "WATTS"],
            *([v, i, v * i] for v, i in MODULE.points()),
        ]
    )


def pvpm_rows():
    return [
        ["Datum Zeit", "17.05.2024 11:32:05"],
        ["Module", "M-270"],
        ["Plant", "Barn"],
        ["Part", "String 4"],
        ["T sens", 38.5, "°C"],
        ["T mod", 44.5, "°C"],
        ["E eff", 812.5, "W/m2"],
        ["Isc", MODULE["i_sc"], "A"],
        ["Uoc", MODULE["v_oc"], "V"],
        ["Pmax", MODULE["p_mp"], "W"],
        ["Isc 0", TRANSLATED["i_sc"], "A"],
        ["Uoc 0", TRANSLATED["v_oc"], "V"],
        ["Ipmax0", TRANSLATED["i_mp"], "A"],
        ["Upmax0", TRANSLATED["v_mp"], "V"],
        ["Ppk", TRANSLATED["p_mp"], "W"],
        [],
        ["U in V", "I in A", "P in W"],
        *([v, i, v * i] for v, i in MODULE.points()),
    ]


def pvpm():
    """As a German computer saves it."""
    return text(pvpm_rows(), ";").replace(".", ",").replace("17,05,2024", "17.05.2024")


def ht_rows(kinds=("Opc", "Stc")):
    rows = []
    for device, count in (MODULE, 30), (DIM, 25):
        for kind in kinds:
            voltage, current = np.transpose(
                (device if kind == "Opc" else TRANSLATED).points(1, count)
            )
            quantities = {"V": voltage, "I": current, "P": voltage * current}
            rows += [[letter + kind, *values.tolist()] for letter, values in quantities.items()]
        rows.append([])
    return rows


def ht(rows=None):
    return workbook({"Full": [["Irradiance", None, None, 812]], "Samples": rows or ht_rows()})


def daystar(point="I {i:.5f} {v:.5f}"):
    head = ["F May17", "D 05-17-2024", "T 11:32:05", "S Barn", "B East", "M A7"]
    head += ["P 44.5", "Q 21.0", "R 812.5", "U 0.0", "X"]
    key_points = zip("HOCKW", ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"], strict=True)
    head += [f"{letter} {MODULE[key]:.3f}" for letter, key in key_points]
    points = [point.format(v=v, i=i) for v, i in MODULE.points()]
    return "\r\n".join([*head, "L 75.1", *points, "E", ""])


def sinton():
    """The columns of the model are the longest, and zeros fill up the others."""
    loads = [[v, i, 0.35] for v, i in MODULE.points(count=20)] + [[0, 0, 0]] * 10
    titles = "Vload_(V) ILoad_(A) RsLoad_(ohm) SunsVoc_Voltage_(V) SunsVoc_Current_(A) "
    titles += "Model_Voltage_(V) Model_Current_(A) Efficiency_(%) Intensity_(suns)"
    others = zip(loads, TRANSLATED.points(), DIM.points(), np.linspace(0.1, 1.2, 30), strict=True)
    rows = ([*load, *pseudo, *model, 17.5, suns] for load, pseudo, model, suns in others)
    return text([titles.split(), *rows], "\t")


def halm(raw=False):
    titles = ["Nr", *["Uraw [[V]]", "Iraw [[A]]"] * raw, "Ucor [[V]]", "Icor [[A]]"]
    pairs = enumerate(zip(MODULE.points(), TRANSLATED.points(), strict=True), 1)
    rows = ([n, *measured * raw, *corrected] for n, (measured, corrected) in pairs)
    return text([*([f"Setting {n}", n] for n in range(12)), titles, *rows], ";")


def ossila():
    sweeps = [CELL.points(-1), CELL.lit(0.98).points(-1)[::-1], CELL.lit(0.9).points(-1)]
    labels = ["Pixel 1", "", "Pixel 1 Reverse", "", "Pixel 2", ""]
    rows = (np.concatenate(points) for points in zip(*sweeps, strict=True))
    return text([labels, ["V (V)", "J (A/cm^2)"] * 3, *rows])


def kickstart_rows(limit=0.1):
    settings = {
        "Common Settings": "",
        ".Source/Sweep Points": 30,
        ".Channel": "SMU-1",
        "..Instrument": "My 2450",
        "...Serial Number": "01234567",
        "..Source Settings": "",
        "...Function": "Voltage Sweep",
        "...Start": 0,
        "...Limit": limit,
        "..Measure Settings": "",
        "...Voltage": "Measured",
        "...Current": "True",
    }
    points = np.array([[n / 4, v, i] for n, (v, i) in enumerate(CELL.points(-1))])
    statistics = {"Min": np.min, "Max": np.max, "Mean": np.mean, "StdDev": np.std}
    return [
        *([f"\t{label}", f"\t{value}"] for label, value in settings.items()),
        [],
        ["Index", "SMU-1 Time (s)", "SMU-1 Voltage (V)", "SMU-1 Current (A)"],
        *([n, *point] for n, point in enumerate(points.tolist(), 1)),
        *([label, *of(points, axis=0).tolist()] for label, of in statistics.items()),
        ["CV", 0.6, 0.6, -0.3],
    ]


def kickstart():
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in kickstart_rows())


def iv_swinger():
    rows = [[v, i, v * i, v / i] for v, i in MODULE.points()[:-1]]
    return "Volts, Amps, Watts, Ohms\n" + text([*rows, [MODULE["v_oc"], 0, 0, "inf"]])


def ltspice(titles="v1 I(V1) V(out)*I(V1)", row=lambda v, i: [v, i, v * i], steps=True):
    rows = [titles.split()]
    for run, (device, step) in enumerate([(MODULE, "Il=7.4 Temp=25"), (DIM, "Il=3.7 Temp=50")], 1):
        rows += [[f"Step Information: {step}  (Run: {run}/2)"]] * steps
        rows += [[f"{x:.6e}" for x in row(v, i)] for v, i in device.points()] * (steps or run == 1)
    return text(rows, "\t")


def simsalabim(titles="Vext Jext errJ P JshuntL1", row=lambda v, j: [v, j, 1e-9, 1.0, 0.1]):
    rows = ([f"{x: .9E}" for x in row(v, 1e4 * i)] for v, i in CELL.points(-1))
    return text([["", *titles.split()], *rows], "  ")


RAW_FILES = {
    "pvpm.SUI": b"UIKenn0File" + bytes(range(256)) * 4,
    "IVT.mfr": b'[Module]\r\nSample Type = "p-type"\r\nCurrent Transfer = "0.1"\r\n',
    "adc_pairs_240506_11_32_05.csv": b"CH0 (voltage), CH1 (current)\n0,900\n500,890\n990,0\n",
    "module.raw": "Title: * a.asc\nPlotname: DC\nNo. Variables: 3\nBinary:\n".encode("utf-16-le")
    + bytes(range(256)),
}
"""They stand beside the exports, and hold no curve that can be used."""
