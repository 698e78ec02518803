import numpy as np
import pytest

import firmorder as fo
from support.histories import wide


@pytest.mark.parametrize("gap", [4, 10])
def test_the_number_of_sales_in_a_term_is_never_taken_as_certain(gap):
    """Sales as regular as a clock teach that a term has no error. A binomial count of them still has one."""
    sales = 5.0 * ((np.arange(200)[:, None] + np.arange(200)) % gap == 0)
    settings = {"model.time_unit": "week", "lead_time": 2, "clause.plugin": "take-or-pay", "clause.term": 20}
    binomial = np.sqrt(20 / gap * (1 - 1 / gap)) / (20 / gap)
    assert fo.fit(wide(sales), settings)["clause.demand_error"].median() > 0.9 * binomial
