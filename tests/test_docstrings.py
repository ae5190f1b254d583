"""Every public name has a docstring as pvlib writes them, and its example runs."""

import dataclasses
import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import ivfleet

NAMES = sorted(set(ivfleet.__all__) - {"__version__", "IvfleetError"})


def listed(section):
    return {name.strip(" *") for entry in section for name in entry.name.split(",")}


@pytest.mark.parametrize("name", NAMES)
def test_it_describes_every_argument_or_field(name):
    item = getattr(ivfleet, name)
    sections = NumpyDocString(inspect.getdoc(item))
    if inspect.isclass(item):
        fields = {field.name for field in dataclasses.fields(item) if field.name[0] != "_"}
        assert fields <= listed(sections["Attributes"])
    else:
        assert listed(sections["Parameters"]) == set(inspect.signature(item).parameters)
        assert sections["Returns"]


@pytest.mark.parametrize("name", NAMES)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    for example in doctest.DocTestFinder().find(getattr(ivfleet, name), name, globs={}):
        runner.run(example, out=report.append)
    assert runner.tries
    assert not runner.failures, "".join(report)
