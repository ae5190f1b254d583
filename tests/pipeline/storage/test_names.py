import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from ivfleet.storage.names import assign_paths

names = st.text(max_size=200) | st.text("aA./\\ _%~2é\u0301e", max_size=4)


def test_ordinary_names_are_their_own_paths():
    keys = [("CIGS8-001", "Cocoa"), ("roof 3.b", "Zürich")]
    assert list(assign_paths({}, keys).values()) == ["CIGS8-001/Cocoa", "roof 3.b/Zürich"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(names, names), max_size=8), st.lists(st.tuples(names, names), max_size=8))
def test_paths_are_safe_distinct_and_stay(first, later):
    known = assign_paths({}, first)
    paths = assign_paths(known, later)
    assert known.items() <= paths.items()
    assert set(paths) == {*first, *later}
    folded = {unicodedata.normalize("NFD", path).lower() for path in paths.values()}
    assert len(folded) == len(paths)
    for path in paths.values():
        module, site = path.split("/")
        for part in (module, site):
            assert 0 < len(part.encode()) < 255
            assert not part.startswith((".", "__"))
            assert not set(part) & set('\\:*?"<>|[\0\n')
