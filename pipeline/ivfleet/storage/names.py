"""Where in the store a module and site go, whatever their names hold."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping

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


def assign_paths(known: Mapping[Key, str], new: Iterable[Key]) -> dict[Key, str]:
    """Give each new key a path `module/site` that no other has, even where case is ignored."""
    paths = dict(known)
    modules = {module: path.partition("/")[0] for (module, _), path in known.items()}
    taken = {_folded(path) for path in (*modules.values(), *known.values())}
    for module, site in sorted(set(new) - set(known)):
        if module not in modules:
            modules[module] = _claim(_escape(module), taken)
        paths[module, site] = _claim(f"{modules[module]}/{_escape(site)}", taken)
    return paths


def _escape(name: str) -> str:
    short = name.encode(errors="replace")[:_MAX_BYTES].decode(errors="ignore")
    escaped = _UNSAFE.sub(lambda match: "%" + match[0].encode().hex("%").upper(), short)
    return escaped.encode()[:_MAX_BYTES].decode(errors="ignore").rstrip(" .") or "%"


def _claim(path: str, taken: set[str]) -> str:
    numbered = (f"{path}~{number}" for number in itertools.count(2))
    free = next(name for name in itertools.chain([path], numbered) if _folded(name) not in taken)
    taken.add(_folded(free))
    return free


def _folded(path: str) -> str:
    return unicodedata.normalize("NFKC", path).casefold()
