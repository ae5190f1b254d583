"""The notebooks run from any folder, and show what their text says."""

import ast
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import ivfleet

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))


@pytest.fixture
def execute(tmp_path):
    """Run a notebook in an empty folder. Return its text output and its number of figures."""

    def run(name):
        notebook = nbformat.read(FOLDER / name, as_version=4)
        client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}})
        environment = os.environ | {"TMPDIR": str(tmp_path), "IPYTHONDIR": str(tmp_path)}
        environment.pop("MPLBACKEND", None)
        client.execute(env=environment)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        shown = [output.get("data", {}) for output in outputs]
        text = "".join(output.get("text", "") for output in outputs)
        text += "".join(data.get("text/html", "") for data in shown)
        assert "Warning" not in text
        return text, sum("image/png" in data for data in shown)

    return run


def test_one_curve_reaches_the_published_minimum_by_every_method(execute):
    text, figures = execute("1_one_curve.ipynb")
    assert text.count("then 0.7730 mA") == 5
    assert re.search(r"Maximum power (\S+) W by pvlib, \1 W by ivfleet", text)
    assert figures == 2


def test_an_archive_gives_both_tables_and_calls_them_simulated(execute):
    text, figures = execute("2_archive_to_tables.ipynb")
    assert re.search(r"Fitted (\S+) of \1 curves", text)
    assert "Table III. Simulated curves." in text
    assert "Table IV. Simulated curves." in text
    assert "7.88e-04" in text  # the paper's first entry
    assert figures == 1


def test_the_degradation_study_finds_the_planted_loss(execute):
    text, figures = execute("3_degradation.ipynb")
    intervals = re.findall(r"% a year \((\S+) to (\S+)\)", text)
    assert len(intervals) == 2
    assert all(float(low) < -2 < float(high) < 0 for low, high in intervals)
    assert figures == 2


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_executed_here_stores_no_output_and_uses_only_public_names(path):
    assert f'execute("{path.name}")' in Path(__file__).read_text(encoding="utf-8")
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    code = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\bivfleet\.(\w+)", code)) <= set(ivfleet.__all__)
    attributes = [node.attr for node in ast.walk(ast.parse(code)) if hasattr(node, "attr")]
    assert not [name for name in attributes if name.startswith("_")]
