"""Real schedulers and workers on loopback, and each way in which they fail."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import firmorder as fo
from support.problems import ROOT

pytestmark = [pytest.mark.dask, pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")]

ROWS = 9000
ITEMS = "item,holding_rate\n" + "".join(f"i{at},{0.1 + at % 40 / 100}\n" for at in range(ROWS))
#: Marks each process that has begun to solve, and holds it there until the file "go" exists.
GATE = """
import os, pathlib, time, attrs, firmorder as fo

@attrs.frozen
class Gate(fo.ErrorGrowth):
    name = "gate"
    def factor(self, t, item):
        pathlib.Path(f"busy-{os.getpid()}").touch()
        while not pathlib.Path("go").exists():
            time.sleep(0.05)
        return t ** 0.5

@fo.hookimpl
def firmorder_error_growths():
    return [Gate]
"""
NO_FIRMORDER = "import sys; sys.modules['firmorder'] = None"
OLD_FIRMORDER = "import firmorder; firmorder.__version__ = '0.9'"
SERVE = """
import asyncio, distributed
async def serve():
    async with distributed.{server}, host="127.0.0.1", dashboard_address="127.0.0.1:0") as server:
        await server.finished()
asyncio.run(serve())
"""


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


class Site:
    """A folder, with the processes that were started in it."""

    def __init__(self, folder, scheduler_setup=""):
        self.folder, self.processes = folder, []
        folder.mkdir()
        (folder / "items.csv").write_text(ITEMS)
        (folder / "gate.py").write_text(GATE)
        (folder / "out.csv").write_text("old")
        self.scheduler = self._serve(scheduler_setup, "Scheduler(port=0, scheduler_file='scheduler.json'")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.communicate()

    @property
    def address(self):
        file = self.folder / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        return json.loads(file.read_text())["address"]

    def _start(self, *arguments, stderr=subprocess.DEVNULL):
        self.processes.append(
            subprocess.Popen([sys.executable, *arguments], cwd=self.folder, stderr=stderr, text=True)
        )
        return self.processes[-1]

    def _serve(self, setup, server):
        return self._start("-c", setup + SERVE.format(server=server))

    def worker(self, setup=""):
        return self._serve(setup, f"Worker({self.address!r}, nthreads=1, local_directory='scratch'")

    def batch(self):
        flags = ["--problem=paper", "--plugin=gate.py", "--error=gate", f"--scheduler={self.address}"]
        return self._start(
            "-m", "firmorder", "batch", "items.csv", "-o", "out.csv", *flags, stderr=subprocess.PIPE
        )

    def wait_until_busy(self, *workers):
        wait_until(lambda: all((self.folder / f"busy-{worker.pid}").exists() for worker in workers))


def ending(site, batch):
    said = batch.communicate(timeout=120)[1]
    return batch.returncode, said, (site.folder / "out.csv").read_text(), list(site.folder.glob(".*"))


def with_a_worker(setup):
    def play(site):
        site.worker(setup)
        return ending(site, site.batch())

    return play


def stopping(victim, how):
    def play(site):
        worker, batch = site.worker(), site.batch()
        site.wait_until_busy(worker)
        (worker if victim == "worker" else site.scheduler).send_signal(getattr(signal, how))
        return ending(site, batch)

    return play


FAILURES = {
    "a worker lacks firmorder": (with_a_worker(NO_FIRMORDER), "cannot load firmorder"),
    "a worker has another version": (with_a_worker(OLD_FIRMORDER), f"firmorder 0.9, not {fo.__version__}"),
    "the only worker dies": (stopping("worker", "SIGKILL"), "no workers that answer"),
    "the only worker freezes": (stopping("worker", "SIGSTOP"), "no workers that answer"),
    "the scheduler dies": (stopping("scheduler", "SIGKILL"), "scheduler stopped answering"),
    "the scheduler freezes": (stopping("scheduler", "SIGSTOP"), "scheduler stopped answering"),
}


@pytest.fixture(scope="module")
def endings(tmp_path_factory):
    """The failures are played side by side, since each is mostly waiting."""

    def played(play, folder):
        with Site(folder) as site:
            return play(site)

    with ThreadPoolExecutor(len(FAILURES)) as pool:
        yield {
            name: pool.submit(played, play, tmp_path_factory.mktemp("dask") / "site")
            for name, (play, _) in FAILURES.items()
        }


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_ends_in_one_line_and_leaves_the_old_file(endings, failure):
    code, said, output, scratch = endings[failure].result()
    assert (code, said.count("\n"), output, scratch) == (2, 1, "old", []), said
    assert FAILURES[failure][1] in said


def test_losing_one_worker_of_two_loses_no_row_and_the_scheduler_needs_no_firmorder(tmp_path):
    with Site(tmp_path / "site", NO_FIRMORDER) as site:
        lost, kept, batch = site.worker(), site.worker(), site.batch()
        site.wait_until_busy(lost, kept)
        lost.kill()
        (site.folder / "go").touch()
        code, said, *_ = ending(site, batch)
    assert code == 0, said
    problem = fo.example().replace(error={"plugin": "power", "exponent": 0.5})
    local = fo.solve_catalogue(site.folder / "items.csv", problem)
    remote = pl.read_csv(site.folder / "out.csv")
    assert remote["orders"].to_list() == local["orders"].to_list()
    assert remote["total_cost"].to_list() == pytest.approx(local["total_cost"].to_list(), rel=1e-12)


def test_a_cluster_gives_the_same_table_even_with_a_lone_plugin_file(cli, write, tmp_path):
    write(
        "items.csv",
        "item,demand_rate,discount.setup\n" + "".join(f"i{at},{at % 40},{at}\n" for at in range(ROWS)),
    )
    plugin = ROOT / "docs/examples/firmorder-setup-cost/firmorder_setup_cost.py"
    command = ["batch", "items.csv", "-o", "-", "--problem", "paper", "--plugin", plugin]
    command += ["--discount", "setup-cost", "--set", "discount.base=70"]
    with Site(tmp_path / "site") as site:
        site.worker()
        remote = cli(*command, "--scheduler", site.address, code=1).stdout
    assert remote == cli(*command, code=1).stdout


def test_a_cluster_gives_the_same_advice(cli, write, tmp_path):
    rows = "".join(f"i{at},{at * 50}/month\n" for at in range(40))
    command = ["advise", write("items.csv", f"item,demand_rate\n{rows}"), "--problem", "quote", "--json"]
    with Site(tmp_path / "site") as site:
        site.worker()
        remote = cli(*command, "--scheduler", site.address, code=1).stdout
    assert remote == cli(*command, code=1).stdout
    assert {row["commitment"] for row in json.loads(remote)["items"]} == {None, 0, 3000, 5000}
