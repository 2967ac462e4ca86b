"""The manual's examples run, and its links and tables are current."""

import re
import shutil
import subprocess
import sys

import pytest

from hubray.methods import METHODS
from hubray.parameters.keys import KEYS
from hubray.store.schema import SCHEMA
from tests.helpers import ROOT, cli, needs_data, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def checkout(tmp_path):
    for name in ("configs", "examples", "results/paper"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


@needs_data
@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "benchmarks.md"], ids=lambda page: page.name)
def test_examples_run(page, checkout):
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("hubray "):
            cli(checkout, *line.partition("#")[0].split()[1:])
    for text in blocks(page, "yaml"):
        cli(checkout, "run", write(checkout / "example.yaml", text), "--dry-run")
    for text in blocks(page, "csv"):
        out, _ = cli(checkout, "report", "results/paper", "--baseline", write(checkout / "own.csv", text))
        assert "My Benders" in out
    for text in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", text], cwd=checkout, check=True, capture_output=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        assert (path := page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [("spec", KEYS), ("methods", METHODS), ("store", [name for name in SCHEMA.names if name not in KEYS])],
)
def test_every_name_is_documented(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
