"""What plugins are shown of a history."""

import attrs
import numpy as np

from firmorder.analysis.history.sums import window_sums
from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import require
from firmorder.interfaces.item import Items, items_from


@attrs.frozen(eq=False)
class Sales:
    """The `Evidence` on some rows. ``lead`` is in periods; ``places`` index ``demand``, or are -1."""

    _columns: dict[str, FloatArray]
    drift: FloatArray
    _lead: FloatArray
    _places: IntArray
    _demand: FloatArray

    def about(self, rows: IntArray) -> "Sales":
        columns = {key: column[rows] for key, column in self._columns.items()}
        return Sales(columns, self.drift[rows], self._lead[rows], self._places[rows], self._demand)

    @property
    def item(self) -> Items:
        return items_from(self._columns, len(self.drift))

    def growth(self) -> FloatArray:
        item = self.item
        require(
            ~np.isnan(item.order_quantity + item.max_orders),
            "order_quantity and max_orders are needed to fit this error plugin; give both, or use "
            "random-walk",
        )
        later = np.arange(item.max_orders.max())[:, None]
        growth = np.sqrt(1 + later * (self.drift * item.order_quantity / item.demand_rate))
        return np.where(later < item.max_orders, growth, np.nan)

    def lead_time_demands(self) -> FloatArray:
        demand = np.where(self._places >= 0, self._demand[:, self._places], np.nan)
        whole = np.floor(np.minimum(self._lead, len(demand) + 1) + 1e-9).astype(np.int64)
        part, sums = self._lead - whole, window_sums(demand, whole)
        sums = np.where(part > 1e-9, sums + part * (window_sums(demand, whole + 1) - sums), sums)
        require(
            ~np.isnan(sums).all(axis=0),
            "too little history: it has no whole lead time; choose another plugin",
        )
        return np.maximum(sums, 0.0)
