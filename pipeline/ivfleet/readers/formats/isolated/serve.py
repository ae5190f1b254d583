"""The program of the decoding process: answers calls until its input is closed."""

import importlib
import os
import pickle
import sys
import warnings
from typing import Any


def _answer(module: str, function: str, arguments: tuple[Any, ...]) -> bytes:
    try:
        outcome = None, getattr(importlib.import_module(module), function)(*arguments)
        return pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
    except BaseException as error:  # a panic in Rust is no Exception
        return pickle.dumps((type(error).__name__, str(error)[:200]))


def main() -> None:
    warnings.simplefilter("ignore")
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is no answer
        sys.path[1:] = pickle.load(sys.stdin.buffer)
        while True:
            answers.write(_answer(*pickle.load(sys.stdin.buffer)))
            answers.flush()


if __name__ == "__main__":
    main()
