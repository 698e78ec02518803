"""Runs the commands and snippets in the docs, each page in an empty folder."""

import doctest
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import firmorder as fo
from firmorder.cli import main
from support.problems import FIELDS, ROOT

DOCS = ROOT / "docs"
PAGES = ["../README.md", *sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)
INSTALLS = "how-to/write-a-discount-plugin.md"
#: Its 120,000 simulated runs are left to the sweeps.
SIMULATES = "background/paper.md"


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


WITH_BLOCKS = [page for page in PAGES if BLOCK.search(text_of(page))]
posix = pytest.mark.skipif(os.name != "posix", reason="the docs' commands are for a POSIX shell")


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


def run_here(command):
    """A plain firmorder command runs in this process, which saves a second of imports. Others get a shell."""
    plain = re.fullmatch(r"firmorder ([^|&;<>$`*#]*)(?:> (\S+))?", command)
    if not plain:
        return run(command)
    result = CliRunner().invoke(main, shlex.split(plain[1]), prog_name="firmorder", catch_exceptions=False)
    assert result.exit_code == 0, f"{command}\n{result.output}"
    if plain[2]:
        Path(plain[2]).write_bytes(result.stdout_bytes)
    return result.stderr if plain[2] else result.output


def python_of(page, write, run_command):
    """Save the page's files and run its commands, in order. What is left to run is its Python."""
    snippets = []
    for language, title, body in BLOCK.findall(text_of(page)):
        if title:
            write(title, body)
        elif language == "python":
            snippets.append(body)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                printed = run_command(command)
                assert not shown or doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), (
                    printed
                )
        else:
            assert (page, language) == ("../README.md", "sh")  # .ci/run runs these
    return "\n".join(snippets)


@posix
@pytest.mark.parametrize("page", [page for page in WITH_BLOCKS if page not in (INSTALLS, SIMULATES)])
def test_page(page, write, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    script = write("__page__.py", python_of(page, write, run_here))
    runpy.run_path(script, run_name="__main__")
    for saved in folder.glob("*.py"):
        sys.modules.pop(saved.stem, None)


@posix
@pytest.mark.sweep
@pytest.mark.parametrize("page", WITH_BLOCKS)
def test_page_in_fresh_processes(page, write):
    if page == INSTALLS and not os.environ.get("FIRMORDER_MAY_INSTALL"):
        pytest.skip("it installs a package, so nox -s example-plugin runs it")
    run([sys.executable, "-c", python_of(page, write, run)])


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
    advice = fo.advise("quote").to_dict()
    deal = {"spend": 9, "rate": "1%", "kind": "rebate"}
    rebate = fo.advise({"agreement": deal, "clause.demand": 10}).to_dict()["agreements"][0]
    item, contract = advice["items"][0], fo.track("signed", as_of="2027-08-01").to_dict()["contracts"][0]
    expected = {
        "advice.md": [*item, *item["choices"][0], *advice["assumptions"][0], *rebate, *contract],
        "python.md": fo.__all__,
        "commands.md": FIELDS,
        "problem-file.md": [field.name for cls in (fo.Item, fo.Model) for field in cls.__attrs_attrs__],
        "plugins.md": [entry["name"] for plugin in plugins for entry in (plugin, *plugin["options"])],
    }
    for page, names in expected.items():
        assert [name for name in names if not re.search(rf"`{name}[`(]", text_of(f"reference/{page}"))] == []


def test_the_reference_has_every_command_and_flag():
    text = text_of("reference/commands.md") + text_of("reference/tables.md")
    flags = {p.opts[0] for command in main.commands.values() for p in command.params if p.opts[0][0] == "-"}
    assert [name for name in (*main.commands, *flags) if not re.search(rf"[` ]{name}[` ]", text)] == []
