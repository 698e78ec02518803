"""Combinations of the registered plugins, a third party's included, against the plain sums.

By default: every pair of plugins, and in the sweeps every combination of the first four kinds. With
--every-combination: all of them.
"""

from functools import cache
from itertools import combinations, product

import pytest

import firmorder as fo
from support import oracle
from support.problems import PAPER, build
from support.sweeps import sweep

KINDS = ("demand", "error", "discount", "search", "stock", "clause")
REGISTRY = fo.Registry()
BUILT_IN = {entry["name"] for entry in fo.Registry(third_party=False).describe()}
ITEM = PAPER | {"holding_rate": 0.12, "safety_factor": None}
RULES = (("safety_factor", 1.95), ("target_cycle_service", 0.9), ("target_fill_rate", 0.95))


def pytest_generate_tests(metafunc):
    wanted = set(metafunc.config.getoption("--with-plugin"))
    known = {name for kind in KINDS for name in REGISTRY.names(kind)}
    if wanted - known:
        raise pytest.UsageError(f"no plugin is called {', '.join(wanted - known)}")
    choices = [
        [name for name in REGISTRY.names(kind) if name in wanted] or REGISTRY.names(kind) for kind in KINDS
    ]
    cells = list(product(*choices))
    in_full = metafunc.config.getoption("--every-combination")
    metafunc.parametrize("names", cells if in_full else usual_cells(cells), ids=",".join)


def pairs(cell):
    return set(combinations(enumerate(cell), 2))


def usual_cells(cells):
    of_cell = {cell: pairs(cell) for cell in cells}
    chosen, missing = [], set().union(*of_cell.values())
    while missing:
        chosen.append(max(cells, key=lambda cell: len(of_cell[cell] & missing)))
        missing -= of_cell[chosen[-1]]
    plain = [cell for cell in cells if cell[4:] == ("paper", "none") and cell not in chosen]
    return sweep(chosen + plain, quick=len(chosen))


def tables_of(**names):
    return {kind: {"plugin": name, **REGISTRY.get(kind, name).example} for kind, name in names.items()}


@cache
def stock_curve(demand, error, stock, rule):
    """The slow sums, which the discount, the search and the clause do not change."""
    tables = tables_of(demand=demand, error=error, stock=stock)
    return list(oracle.stock_curve(tables, build({"item": ITEM | dict([rule]), **tables})))


def test_cell(names):
    named = dict(zip(KINDS, names, strict=True))
    tables = tables_of(**named)
    # A third party's clause or demand may leave its integrals to the base class, which is less exact.
    integrated = named["clause"] not in BUILT_IN or (
        named["demand"] not in BUILT_IN and named["stock"] != "paper"
    )
    for rule in RULES:
        stocks = stock_curve(named["demand"], named["error"], named["stock"], rule)
        problem = build({"item": ITEM | dict([rule]), **tables})
        best = oracle.assert_agrees(tables, problem, stocks, tolerance=1e-3 if integrated else 1e-9)
        assert best.search == named["search"].rpartition(":")[2]
