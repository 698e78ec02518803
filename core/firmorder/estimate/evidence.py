"""What plugins are shown of a history."""

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import require
from firmorder.interfaces.item import Items, items_from


@attrs.frozen(eq=False)
class Sales:
    """The `Evidence` on some rows. ``lead`` is in periods; ``places`` index ``demand``, or are -1."""

    _columns: dict[str, FloatArray]
    drift: FloatArray
    term_demand: FloatArray
    term_error: FloatArray
    _lead: FloatArray
    _places: IntArray
    _demand: FloatArray

    def about(self, rows: IntArray) -> "Sales":
        columns = {key: column[rows] for key, column in self._columns.items()}
        figures = (self.drift[rows], self.term_demand[rows], self.term_error[rows], self._lead[rows])
        return Sales(columns, *figures, self._places[rows], self._demand)

    @property
    def item(self) -> Items:
        return items_from(self._columns, len(self.drift))

    def growth(self) -> FloatArray:
        item = self.item
        require(
            ~np.isnan(item.max_orders),
            "max_orders is needed to fit this error plugin; give it, or use random-walk",
        )
        # Where the order quantity is yet to be chosen, an order is taken to last one lead time.
        usual = np.maximum(item.demand_rate * item.lead_time, 1)
        quantity = np.where(np.isnan(item.order_quantity), usual, item.order_quantity)
        later = np.arange(item.max_orders.max())[:, None]
        growth = np.sqrt(1 + later * (self.drift * quantity / item.demand_rate))
        return np.where(later < item.max_orders, growth, np.nan)

    def lead_time_demands(self) -> FloatArray:
        demand = np.where(self._places >= 0, self._demand[:, self._places], np.nan)
        whole = np.floor(np.minimum(self._lead, len(demand) + 1) + 1e-9).astype(np.int64)
        part, sums = self._lead - whole, _window_sums(demand, whole)
        sums = np.where(part > 1e-9, sums + part * (_window_sums(demand, whole + 1) - sums), sums)
        require(
            ~np.isnan(sums).all(axis=0),
            "too little history: it has no whole lead time; choose another plugin",
        )
        return np.maximum(sums, 0.0)


def _window_sums(demand: FloatArray, length: IntArray) -> FloatArray:
    """Row t holds the sum of ``length`` periods from t on; NaN if one is unknown or past the end."""
    end = np.arange(len(demand))[:, None] + length

    def over_window(values: np.ndarray) -> FloatArray:
        before = np.pad(np.cumsum(values, axis=0), [(1, 0), (0, 0)])
        return np.asarray(np.take_along_axis(before, np.minimum(end, len(demand)), axis=0) - before[:-1])

    whole = (end <= len(demand)) & (over_window(np.isnan(demand)) == 0)
    return np.where(whole, over_window(np.nan_to_num(demand)), np.nan)
