import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.common import hardware

NAMES = [
    module.name
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if module.name not in ("__main__", "common")
]
DEFAULT = ["fit"]


def load(name):
    return importlib.import_module(f"benchmarks.{name}")


def main(words):
    if words and words[0] not in NAMES:
        print(f"usage: ./run bench [NAME [ARGUMENTS]]; without a name: {', '.join(DEFAULT)}")
        for name in NAMES:
            if hasattr(load(name), "main"):
                print(f"  {name:12} {load(name).__doc__.splitlines()[0]}")
        sys.exit(0 if words[0] in ("-h", "--help") else 2)
    print(hardware())
    for name in words[:1] or DEFAULT:
        print(f"\n== {name} ==", flush=True)
        load(name).main(words[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
