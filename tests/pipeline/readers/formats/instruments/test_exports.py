"""Each instrument's export gives the curve that was written into it, and what it says of it."""

import pytest

import ivfleet
from tests.pipeline.readers.formats.instruments import exports
from tests.pipeline.readers.formats.instruments.exports import CELL, DIM, MODULE, TRANSLATED
from tests.pipeline.readers.samples import as_bytes, workbook

OUTDOORS = {"poa_global": 812.5, "temp_module": 44.5, "site": "Barn", "points": 30}
PVPM = OUTDOORS | {"module": "String 4", "timestamp": "2024-05-17T11:32:05"}
PIXELS = [
    (CELL, {"curve_id": "Pixel 1"}),
    (CELL.lit(0.98), {"curve_id": "Pixel 1 Reverse"}),
    (CELL.lit(0.9), {"curve_id": "Pixel 2"}),
]
HT = [(MODULE, {"curve_id": "1", "points": 30}), (DIM, {"curve_id": "2", "points": 25})]

# The file's name, its content, its curves, and a phrase of each warning.
EXPORTS = {
    "solmetric.csv": (
        exports.solmetric,
        [(MODULE, OUTDOORS | {"module": "Inverter1-String2", "timestamp": "2026-03-17T19:56:15"})],
        [],
    ),
    "pvpm.csv": (exports.pvpm, [(MODULE, PVPM)], []),
    "pvpm.xlsx": (lambda: workbook({"Sheet": exports.pvpm_rows()}), [(MODULE, PVPM)], []),
    "ht.xlsx": (exports.ht, HT, ["only its points", "not those translated to STC"]),
    "ht.csv": (lambda: exports.text(exports.ht_rows(["Opc"])), HT, ["only its points"]),
    "daystar.iva": (
        exports.daystar,
        [(MODULE, PVPM | {"module": "A7"})],
        ["layout is not confirmed"],
    ),
    "sinton.txt": (
        exports.sinton,
        [(MODULE, {"points": 20, "poa_global": None})],
        ["may have corrected"],
    ),
    "halm.csv": (exports.halm, [(TRANSLATED, {"points": 30})], ["corrected"]),
    "halm raw.csv": (lambda: exports.halm(raw=True), [(MODULE, {})], ["corrected"]),
    "ossila J-V Data.csv": (exports.ossila, PIXELS, ["per cm²"]),
    "24-05-06_11-32-05 J-V Data.csv": (
        exports.ossila,
        [(device, facts | {"timestamp": "2024-05-06T11:32:05"}) for device, facts in PIXELS],
        ["per cm²"],
    ),
    "kickstart.csv": (exports.kickstart, [(CELL, {"points": 30, "module": "kickstart"})], []),
    "kickstart run.xlsx": (
        lambda: workbook({"Run 1": exports.kickstart_rows()}),
        [(CELL, {"points": 30})],
        [],
    ),
    "iv_swinger2_240506_11_32_05.csv": (
        exports.iv_swinger,
        [(MODULE, {"timestamp": "2024-05-06T11:32:05", "points": 30})],
        [],
    ),
    "swinger renamed.csv": (exports.iv_swinger, [(MODULE, {"timestamp": None})], []),
    "ltspice.txt": (
        exports.ltspice,
        [
            (MODULE, {"curve_id": "Il=7.4 Temp=25", "temp_module": 25, "simulated": True}),
            (DIM, {"curve_id": "Il=3.7 Temp=50", "temp_module": 50, "record": 34}),
        ],
        [],
    ),
    "ltspice load.txt": (
        lambda: exports.ltspice("i1 V(pv)", lambda v, i: [i, v], steps=False),
        [(MODULE, {"simulated": True})],
        [],
    ),
    "JV.dat": (exports.simsalabim, [(CELL, {"simulated": True, "points": 30})], ["per cm²"]),
    "JV of version 3.dat": (
        lambda: exports.simsalabim("V J P Vext Jext", lambda v, j: [0.9 * v, 1.1 * j, 1, v, j]),
        [(CELL, {})],
        ["per cm²"],
    ),
    "tj.dat": (
        lambda: exports.simsalabim("t Vext Jext errJ", lambda v, j: [v / 10, v, j, 0]),
        [(CELL, {"timestamp": None})],
        ["per cm²"],
    ),
    "expJV.csv": (
        lambda: exports.simsalabim("Vext Jext", lambda v, j: [v, j]),
        [(CELL, {"simulated": False})],
        ["per cm²"],
    ),
}


def save(folder, name):
    (path := folder / name).write_bytes(as_bytes(EXPORTS[name][0]()))
    return path


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_measured_curves_and_no_needless_warning(name, cli, tmp_path):
    _, curves, warnings = EXPORTS[name]
    result = cli("fit", save(tmp_path, name), "--json")
    for record, (device, facts) in zip(result.records, curves, strict=True):
        for key_point in "i_sc", "v_oc", "p_mp":
            assert record[key_point] == pytest.approx(device[key_point], rel=1e-3)
        record["timestamp"] = record["timestamp"] and record["timestamp"][:19]
        assert {key: record[key] for key in facts} == facts
    said = [line for line in result.stderr.splitlines() if name in line]
    assert len(said) == len(warnings), said
    assert all(phrase in line for phrase, line in zip(warnings, said, strict=True)), said


def test_a_folder_of_mixed_exports_is_stored_and_raw_files_are_passed_over(run, tmp_path):
    (folder := tmp_path / "exports").mkdir()
    for name in EXPORTS:
        save(folder, name)
    for name, content in exports.RAW_FILES.items():
        (folder / name).write_bytes(content)
    result = run(folder, store := tmp_path / "exports.zarr")
    assert (result.problems, len(result.skipped)) == ((), len(exports.RAW_FILES))
    stored = [
        power
        for node in ivfleet.open_store(store).subtree
        if "p_mp" in node
        for power in node["p_mp"].values
    ]
    written = [device["p_mp"] for _, curves, _ in EXPORTS.values() for device, _ in curves]
    assert sorted(stored) == pytest.approx(sorted(written), rel=1e-3)
