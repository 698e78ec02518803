import sys

import numpy as np
import pytest

import firmorder as fo
from support import wrong


@pytest.mark.parametrize(
    ("kind", "plugin", "words"),
    [
        ("demand", wrong.demand(loss=lambda s, *_: s * np.nan), "returned nan from loss"),
        ("demand", wrong.demand(loss=lambda s, *_: -s), "returned -"),
        ("demand", wrong.demand(loss=lambda s, *_: s * np.inf), "returned inf"),
        ("demand", wrong.demand(loss=lambda s, *_: s.max()), "the shape ()"),
        ("demand", wrong.demand(loss=lambda *_: 1 / 0), "ZeroDivisionError"),
        ("demand", wrong.demand(loss=lambda *_: sys.exit()), "SystemExit"),
        ("demand", wrong.demand(loss=wrong.in_place), "read-only"),
        ("demand", wrong.demand(cdf=lambda s, *_: s * 0 + 1.5), "returned 1.5 from cdf"),
        ("error", wrong.growth(lambda t, _: 2 * t), "g(1) = 2"),
        ("error", wrong.growth(lambda t, _: np.where(t > 5, np.nan, 1)), "g(6) = nan"),
        ("error", wrong.growth(lambda t, _: t.ravel()), "the shape (12,)"),
        ("discount", wrong.discount(lambda n, _: 5 - n), "price -1 for n = 6"),
        ("discount", wrong.discount(lambda n, _: n * np.nan), "price nan"),
        ("discount", wrong.discount(lambda *_: None), "the shape ()"),
        ("search", wrong.search(lambda _: None), "costed no candidate"),
        ("search", wrong.search(lambda objective: objective.cost(0, 0)), "not on offer"),
    ],
)
def test_a_wrong_answer_is_an_error_that_names_the_plugin(kind, plugin, words):
    with pytest.raises(fo.PluginError) as caught:
        fo.solve(fo.example(), **{kind: plugin})
    assert f"the {kind} plugin 'wrong'" in str(caught.value)
    assert words in str(caught.value)
