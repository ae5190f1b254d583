import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.common import hardware

MODULES = [
    module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name != "__main__"
]
DEFAULT = ["fit", "optimum", "startup", "archive"]


def load(name):
    return importlib.import_module(f"benchmarks.{name}")


def usage():
    lines = [
        f"  {name:12} {load(name).__doc__.splitlines()[0]}"
        for name in MODULES
        if hasattr(load(name), "main")
    ]
    head = f"usage: ./run bench [NAME [ARGUMENTS]]; without a name: {', '.join(DEFAULT)}"
    return "\n".join([head, *lines])


def main(words):
    if words and not (words[0] in MODULES and hasattr(load(words[0]), "main")):
        print(usage())
        sys.exit(0 if words[0] in ("-h", "--help") else 2)
    print(hardware())
    for name in words[:1] or DEFAULT:
        print(f"\n== {name} ==", flush=True)
        load(name).main(words[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
