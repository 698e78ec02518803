"""`firmorder app` as a process of its own, with its temporary folder where a test can see it."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit


@contextmanager
def running_app(scratch):
    with subprocess.Popen(
        [sys.executable, "-m", "firmorder", "app", "--no-browser"],
        env=os.environ | {"TMPDIR": str(scratch)},
        cwd=scratch,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            address = process.stdout.readline().split()[-1]
            (folder,) = Path(scratch).glob("firmorder-*")
            origin = f"http://{urlsplit(address).netloc}"
            yield SimpleNamespace(process=process, address=address, origin=origin, folder=folder)
        finally:
            process.terminate()
