"""The names of modules and sites, and where in the store each pair goes whatever they hold."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ivfleet.errors import UsageError

Key = tuple[str, str]
"""A module and a site."""

_MAX_BYTES = 120
_UNSAFE = re.compile(
    r"""
      [^\w .+,()-]                   # separators, wildcards, control characters
    | ^[ .] | [ .]\Z                 # hidden on Unix, trimmed on Windows, or the parent folder
    | ^_(?=_)                        # reserved by Zarr
    | ^.(?=arr\.json\Z)              # Zarr's own metadata
    | ^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|\Z)).  # devices on Windows
    """,
    re.IGNORECASE | re.VERBOSE,
)


def as_names(given: str | Iterable[str] | None) -> list[str]:
    """One name, several or none, as a caller may give them."""
    if isinstance(given, str):
        return [given]
    return [] if given is None else list(given)


def check_known(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise UsageError(f"the store has no {kind} {name!r}{hint}")


def assign_paths(
    known: Mapping[Key, str], new: Iterable[Key], leaving: Collection[str] = ()
) -> dict[Key, str]:
    """Give each new key a path `module/site` that no other has, even where case is ignored.

    The paths that are `leaving` are avoided only as they are spelled.
    """
    paths = dict(known)
    modules = {module: path.partition("/")[0] for (module, _), path in known.items()}
    taken = {folded(path) for path in (*modules.values(), *known.values())}
    for module, site in sorted(set(new) - set(known)):
        if module not in modules:
            modules[module] = _claim(_escape(module), taken, leaving)
        paths[module, site] = _claim(f"{modules[module]}/{_escape(site)}", taken, leaving)
    return paths


def folded(path: str) -> str:
    """The same for all spellings that some file system takes for one."""
    return unicodedata.normalize("NFKC", path).casefold()


def _escape(name: str) -> str:
    short = name.encode(errors="replace")[:_MAX_BYTES].decode(errors="ignore")
    escaped = _UNSAFE.sub(lambda match: "%" + match[0].encode().hex("%").upper(), short)
    return escaped.encode()[:_MAX_BYTES].decode(errors="ignore").rstrip(" .") or "%"


def _claim(path: str, taken: set[str], leaving: Collection[str]) -> str:
    candidates = itertools.chain([path], (f"{path}~{number}" for number in itertools.count(2)))
    free = next(name for name in candidates if folded(name) not in taken and name not in leaving)
    taken.add(folded(free))
    return free
