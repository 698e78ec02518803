"""Every combination of the registered plugins, a stranger's included, against the plain sums."""

from itertools import product

import pytest

import firmorder as fo
from support import oracle
from support.problems import PAPER, build

KINDS = ("demand", "error", "discount", "search")
REGISTRY = fo.Registry()
ITEM = PAPER | {"holding_rate": 0.12, "safety_factor": None}


def pytest_generate_tests(metafunc):
    wanted = set(metafunc.config.getoption("--with-plugin"))
    known = {name for kind in KINDS for name in REGISTRY.names(kind)}
    if wanted - known:
        raise pytest.UsageError(f"no plugin is called {', '.join(wanted - known)}")
    choices = [
        [name for name in REGISTRY.names(kind) if name in wanted] or REGISTRY.names(kind) for kind in KINDS
    ]
    metafunc.parametrize("names", list(product(*choices)), ids=",".join)


def test_cell(names):
    tables = {
        kind: {"plugin": name, **REGISTRY.get(kind, name).example}
        for kind, name in zip(KINDS, names, strict=True)
    }
    for rule in ({"safety_factor": 1.95}, {"target_cycle_service": 0.9}, {"target_fill_rate": 0.95}):
        best = oracle.assert_agrees(tables, build({"item": ITEM | rule, **tables}))
        assert best.search == names[3].rpartition(":")[2]
