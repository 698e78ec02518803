import gc
import os
import shutil

import pytest
from click.testing import CliRunner

from firmorder.cli import main


def pytest_addoption(parser):
    parser.addoption(
        "--with-plugin", action="append", default=[], help="keep the matrix cells with this plugin"
    )
    parser.addoption("--every-combination", action="store_true", help="run the whole matrix, not all pairs")


def pytest_collection_finish():
    gc.freeze()  # or every collection walks through all that was imported


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write(folder):
    def write(name, content, encoding="utf-8"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return name

    return write


@pytest.fixture
def cli(folder):
    def run(*arguments, code=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which(os.environ.get("FIRMORDER_CHROMIUM", "chromium"))
    assert program, "install Chromium, or name it in FIRMORDER_CHROMIUM"
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=quiet)
