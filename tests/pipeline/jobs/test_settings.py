from dataclasses import fields
from pathlib import Path

import pytest

from ivfleet.errors import UsageError
from ivfleet.jobs.settings import _SECTIONS, load_settings

ROOT = Path(__file__).parents[3]


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "run.toml").write_text(text)
        return tmp_path / "run.toml"

    return write


def test_flags_take_precedence_over_the_file(config):
    path = config('[fit]\nrefine = false\n[read]\nmodule = "a"\nsite = "b"')
    settings = load_settings(path, {"module": "c", "site": None})
    assert (settings.read.module, settings.read.site, settings.fit.refine) == ("c", "b", False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[fit]\nrefien = true", r"'refien' in \[fit\]; did you mean 'refine'\?"),
        ("[clustre]\nworkers = 2", "did you mean 'cluster'"),
        ("wokers = 2", r"did you mean 'workers' in \[cluster\]"),
        ("[read]\ncells = 2", "did you mean 'cells_in_series'"),
        ("workers = 2", r"'workers' belongs in \[cluster\]"),
        ("[s3]\nzzz = 1", "known there are endpoint, profile"),
        ("fit = 3", "write it as"),
        ('[cluster]\nworkers = "many"', "cluster.workers: .*integer"),
        ("[cluster]\nworkers = 0", "workers must be above 0"),
        ('[cluster]\nkind = "slurm"', "needs `interface`"),
        ('[cluster]\nqueue = "a\\nrm -rf x"', "queue takes letters"),
        ('[cluster]\nworker_memory = "lots"', "an amount such as"),
        ('[fit]\nobjective = "area"', "'current', 'power' or 'voltage'"),
        ("[fit\n", "not valid TOML.*line 1"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(config, text, message):
    with pytest.raises(UsageError, match=f"run.toml.*{message}"):
        load_settings(config(text), {})


def test_an_unknown_keyword_is_named_too():
    with pytest.raises(UsageError, match="did you mean 'module'"):
        load_settings(None, {"modul": "a"})


def test_a_wrong_setting_is_wrong_use(cli, config, published, tmp_path):
    words = ["run", published / "rtc_france.csv", "--store", tmp_path / "s.zarr"]
    assert "refine" in cli(*words, "--config", config("refien = 1"), status=2).stderr
    assert "tslls" in cli(*words, "--method", "tsls", status=2).stderr
    assert "--store" in cli(*words[:2], status=2).stderr
    assert not (tmp_path / "s.zarr").exists()


def test_keys_are_unique_and_in_the_manual():
    keys = [item.name for section in _SECTIONS.values() for item in fields(section)]
    manual = (ROOT / "docs/reference/settings.md").read_text()
    assert len(keys) == len(set(keys))
    assert [key for key in keys if f"`{key}`" not in manual] == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name
)
def test_each_configuration_runs(path, cli, scheduler, published, tmp_path):
    words = ["run", published / "rtc_france.csv", "--store", tmp_path / "s.zarr", "--config", path]
    assert cli(*words, "--scheduler", scheduler, "--json").records[0]["fitted"] == 1
