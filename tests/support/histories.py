"""Made-up sales histories, and a forecaster whose answers are known."""

import attrs
import numpy as np
import polars as pl

import firmorder as fo


def wide(demand):
    """Weekly, from an array shaped (weeks, items). The items are i0, i1, ..."""
    weeks = {
        f"{2020 + t // 52}-w{t % 52 + 1:02}": row for t, row in enumerate(np.asarray(demand, dtype=float))
    }
    return pl.DataFrame({"item": [f"i{at}" for at in range(np.shape(demand)[1])], **weeks})


@attrs.frozen
class Latest(fo.Forecaster):
    """The mean of the latest periods, with an error of a share of it in each."""

    name = "latest"
    periods: int = fo.option(4, whole=True, minimum=1)
    share: float = fo.option(0.5)

    def forecast(self, past, ahead):
        rate = np.nanmean(past.demand[-self.periods :, ahead.item], axis=0)
        return fo.Forecast(rate=rate, error=self.share * rate * np.sqrt(ahead.lead_time))
