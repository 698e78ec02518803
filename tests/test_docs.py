"""Runs the commands and snippets in the docs, each page in an empty folder."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import firmorder as fo
from support.problems import FIELDS, ROOT

DOCS = ROOT / "docs"
PAGES = ["../README.md", *sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)
INSTALLS = "how-to/write-a-discount-plugin.md"


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def run(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        command,
        shell=isinstance(command, str),
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, f"{command}\n{result.stdout}"
    return result.stdout


@pytest.mark.skipif(os.name != "posix", reason="the docs' commands are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))])
def test_page(page, write):
    if page == INSTALLS and not os.environ.get("FIRMORDER_MAY_INSTALL"):
        pytest.skip("it installs a package, so nox -s example-plugin runs it")
    snippets = []
    for language, title, body in BLOCK.findall(text_of(page)):
        if title:
            write(title, body)
        elif language == "python":
            snippets.append(body)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                printed = run(command)
                assert not shown or doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), (
                    printed
                )
        else:
            assert (page, language) == ("../README.md", "sh")  # .ci/run runs these
    run([sys.executable, "-c", "\n".join(snippets)])


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", text_of(page)):
        path = (DOCS / page).parent / target if target else DOCS / page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_plugin_tutorial_shows_the_example_package():
    files = {title: body for _, title, body in BLOCK.findall(text_of(INSTALLS)) if title}
    assert len(files) == 4
    for title, body in files.items():
        assert (DOCS / "examples/firmorder-setup-cost" / title).read_text() == body


def test_the_reference_names_everything():
    plugins = fo.Registry(third_party=False).describe()
    expected = {
        "python.md": fo.__all__,
        "commands.md": FIELDS,
        "problem-file.md": [field.name for cls in (fo.Item, fo.Model) for field in cls.__attrs_attrs__],
        "plugins.md": [entry["name"] for plugin in plugins for entry in (plugin, *plugin["options"])],
    }
    for page, names in expected.items():
        assert [name for name in names if not re.search(rf"`{name}[`(]", text_of(f"reference/{page}"))] == []
