"""Every block of code in the README and the manual runs, and prints what the page shows."""

import math
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import ivfleet
from tests.support.page import served

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?"

RUN_ELSEWHERE = {
    "./run demo": "its script, by test_the_demo_finds_what_was_planted",
    "./run test": "by .ci/run",
    "pytest --numprocesses=2": "by ./run test",
    "pip install": "by ./run test and .ci/check-install",
    "sbatch cluster/run.sbatch": "by .ci/check-clusters",
}
NEVER_RUN = ("docker ", "kubectl ")
"""The manual says so, under "What has been run"."""


class Reader:
    """Follows a page in the current folder, with servers on loopback in place of the page's own."""

    def __init__(self, request):
        self.fixture = request.getfixturevalue
        self.names = {}
        self.output = None

    def follow(self, language, title, text):
        if language == "csv":
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            with redirect_stdout(StringIO()) as printed:
                exec(text, self.names)
            self.output = printed.getvalue()
        elif language in ("sh", "bash"):
            for line in text.splitlines():
                if not line.startswith((*RUN_ELSEWHERE, *NEVER_RUN)):
                    status = int(line.endswith("# exits with 1"))
                    self.output = self.command(*shlex.split(line, comments=True), status=status)
        else:
            assert language == "text"
            assert shows(self.output, text), f"The page shows\n{text}\nbut we got\n{self.output}"

    def command(self, program, *words, status):
        assert program == "ivfleet"
        if words[0] == "serve":
            with served(*words[1:]) as server:
                return server.address
        if ">" in words:
            *words, _, file = words
            return Path(file).write_text(self.fixture("cli")(*words).stdout, "utf-8")
        if {"configs/slurm.toml", "configs/kubernetes.toml"} & set(words):
            words += ("--scheduler", self.fixture("scheduler"))
        if any(word.startswith("s3://") for word in words):
            words = self.on_own_s3(words)
        return self.fixture("cli")(*words, status=status).output

    def on_own_s3(self, words):
        bucket, endpoint = self.fixture("bucket"), self.fixture("s3_endpoint")
        if not self.fixture("s3").ls(bucket):
            self.fixture("s3").put("examples/rtc_france.csv", f"{bucket}/curves/cell.csv")
            self.fixture("s3").put(
                shutil.make_archive("one", "zip", "examples"), f"{bucket}/archive.zip"
            )
            Path("credentials").write_text("[own]\naws_access_key_id=a\naws_secret_access_key=b\n")
            self.fixture("monkeypatch").setenv("AWS_SHARED_CREDENTIALS_FILE", "credentials")
        # s3fs keeps a connection for each profile, which no other test should meet.
        words = ["own" if word == "lab" else word.replace("s3://pv", bucket) for word in words]
        words = [endpoint if word.startswith("https://") else word for word in words]
        return [*words, "--s3-endpoint", endpoint]


def shows(output, excerpt):
    """`...` stands for any text, and the last digits of a number may differ between machines."""
    parts = re.split(rf"(\.\.\.|{NUMBER}|\s+)", excerpt.strip())
    numbers, pattern = [], ""
    for part in parts:
        if part == "...":
            pattern += ".*?"
        elif part.isspace():
            pattern += r"\s*"
        elif re.fullmatch(NUMBER, part) and "." in part:
            numbers.append(part)
            pattern += f"({NUMBER})"
        else:
            pattern += re.escape(part)
    found = re.search(pattern, output, re.DOTALL)
    return bool(found) and all(map(agrees, numbers, found.groups()))


def agrees(shown, found):
    digits, _, exponent = shown.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return math.isclose(float(shown), float(found), rel_tol=1e-4, abs_tol=1.5 * last_digit)


def test_an_excerpt_must_match_in_its_words_and_numbers():
    output = "status ok\nrate  -1.50 %\nrmse 8.289e-03 A"
    assert shows(output, "...\nrate -1.51 %\n... 8.289e-03 A")
    assert not shows(output, "rate -1.53 %")
    assert not shows(output, "rmse 8.289e-04 A")
    assert not shows(output, "status failed")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text("utf-8")],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_a_page_can_be_followed(page, request, tmp_path, monkeypatch, cli):
    text = page.read_text("utf-8")
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    if "ivfleet example examples" not in text:
        cli("example", "examples")
    if "ivfleet simulate aging.zip" not in text:
        if "aging.zarr" in text:
            shutil.copytree(request.getfixturevalue("aging_store"), "aging.zarr")
        if "run aging.zip" in text:
            shutil.copy(request.getfixturevalue("aging_simulation").archive, "aging.zip")
    if "data-for-validating-models.zip" in text:
        ivfleet.simulate("data-for-validating-models.zip", scale=0.0001, progress=False)
    reader = Reader(request)
    for block in blocks:
        reader.follow(*block)


def test_the_demo_finds_what_was_planted(tmp_path):
    command = [sys.executable, ROOT / "notebooks/demo.py"]
    text = subprocess.check_output(command, cwd=tmp_path, text=True, encoding="utf-8")
    planted = re.findall(r"planted +(\S+) % a year +([a-z ]+)", text)
    found = re.findall(r"found +\S+ % a year \((\S+) to (\S+)\) +([a-z ]+)", text)
    assert len(planted) == 4
    for (rate, cause), (low, high, named) in zip(planted, found, strict=True):
        assert float(low) <= float(rate) <= float(high)
        assert named == cause
    assert text.count("at once on 2022-07-14") == 2
    assert "SIMULATED" in text
    assert "SIMULATED" in (tmp_path / "demo/report.html").read_text("utf-8")


def test_the_site_builds_with_sound_links_and_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    functions = (tmp_path / "reference/functions.html").read_text("utf-8")
    for name in set(ivfleet.__all__) - {"__version__"}:
        assert f'id="ivfleet.{name}"' in functions


def test_the_links_of_the_readme_lead_to_files():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert links
    assert not [link for link in links if not (ROOT / link).exists()]
