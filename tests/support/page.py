"""The page of `ivfleet serve`, as a process and as HTML."""

import ast
import html
import re
import subprocess
from contextlib import contextmanager

from tests.support.processes import IVFLEET, started

HOSTILE = "<img src=x onerror=alert(1)>"


@contextmanager
def served(*words, **options):
    """Yield the process of `ivfleet serve`, with the `address` that it printed."""
    command = [*IVFLEET, "serve", *words, "--port", 0]
    with started(command, stdout=subprocess.PIPE, text=True, **options) as process:
        process.address = re.search(r"http://\S+", process.stdout.readline())[0]
        yield process


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def copied_parameters(markup):
    return ast.literal_eval(html.unescape(re.search(r'data-copy="([^"]*)"', markup)[1]))
