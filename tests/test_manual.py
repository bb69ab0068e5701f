"""The manual's examples work, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil

import pytest

from support import PROJECT, write

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


@pytest.fixture(autouse=True)
def examples(lake):
    shutil.copytree(PROJECT / "examples", "examples")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (PROJECT / page).read_text(), re.DOTALL | re.MULTILINE)


def test_the_python_examples(demo_lake):
    examples = blocks("docs/python.md", "python")
    assert len(examples) == 2
    for example in examples:
        exec(example, {})


@pytest.mark.parametrize(
    "page",
    [
        "cases",
        "analysis",
        "workbooks",
        "cost-to-serve",
        "kinds/bills",
        "kinds/rate-bridge",
        "rate-designs",
        "exhibits",
        "report",
        "filed",
    ],
)
def test_the_commands(bgs, demo_lake, page):
    write("next-year.toml", blocks("docs/cases.md", "toml")[0])
    commands = [
        shlex.split(line, comments=True) for block in blocks(f"docs/{page}.md", "sh") for line in block.splitlines()
    ]
    assert commands and all(bgs(*command[1:]).out for command in commands)


@pytest.mark.parametrize("page", ["README.md", "docs/filings.md"])
def test_shown_output_is_real(bgs, page):
    assert blocks(page, "console")
    for shown in blocks(page, "console"):
        command, _, output = shown.partition("\n")
        assert bgs(*shlex.split(command)[2:], code=None).out == output


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else []
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_tables_page_is_current():
    script = runpy.run_path(str(PROJECT / "scripts" / "tables_page.py"))
    assert script["PAGE"].read_text() == script["page"](), "run scripts/tables_page.py"
