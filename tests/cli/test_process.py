"""The command as a real process: what it imports, and how it stops."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "firmorder"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def imported_by(*arguments):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}


def test_heavy_libraries_load_only_where_they_are_used(write):
    assert "scipy" not in imported_by("--help")
    solving = imported_by(
        "solve", "--demand=empirical", f"--set=demand.file={write('seen.csv', '1' + os.linesep + '3')}"
    )
    assert "scipy.special._ufuncs" in solving
    assert not solving & {"scipy.stats", "polars", "matplotlib", "pandas", "rich"}


@posix
def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*COMMAND, "solve", "--json", "--set=max_orders=5000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*COMMAND, "solve"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "cannot be written" in result.stderr


SLOW = """
import sys, time, attrs, firmorder as fo

@attrs.frozen
class Slow(fo.ErrorGrowth):
    name = "slow"
    def factor(self, t, item):
        print("started", file=sys.stderr, flush=True)
        time.sleep(30)

@fo.hookimpl
def firmorder_error_growths():
    return [Slow]
"""


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_an_interrupt_ends_cleanly_and_leaves_no_file(write, folder, stop):
    write("items.csv", "item\nA\n")
    command = [
        *COMMAND,
        "batch",
        "items.csv",
        "--problem=paper",
        "-o",
        "out.csv",
        "--plugin",
        write("slow.py", SLOW),
        "--error=slow",
    ]
    # A test run in the background inherits an ignored SIGINT.
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline() == "started\n"
        process.send_signal(getattr(signal, stop))
        assert (process.stderr.read(), process.wait()) == ("interrupted\n", 130)
    assert {path.name for path in folder.iterdir() if path.is_file()} == {"items.csv", "slow.py"}


@posix
@pytest.mark.parametrize("output", ["out.csv", "out.xlsx", "out.parquet"])
def test_a_write_that_fails_midway_leaves_the_old_file(write, folder, output):
    import resource

    write("items.csv", "item,holding_rate\n" + "".join(f"i{at},{0.3 + at / 5000}\n" for at in range(3000)))
    result = subprocess.run(
        [*COMMAND, "batch", "items.csv", "--problem=paper", "-o", write(output, "old")],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
    )
    said = [line for line in result.stderr.splitlines() if "--stock lumpy" not in line]
    assert (result.returncode, len(said)) == (2, 1), result.stderr
    assert (folder / output).read_text() == "old"
    assert {path.name for path in folder.iterdir()} == {"items.csv", output}


@pytest.mark.parametrize(
    ("output", "words"), [("none/out.csv", "does not exist"), ("out.txt", ".xlsx"), (".", "ordinary file")]
)
def test_an_unwritable_output_is_refused_before_any_work(cli, output, words):
    assert words in cli("batch", "not-even-read.csv", "-o", output, code=2).stderr
