"""Draws the pictures in the docs: nox -s figures."""

from pathlib import Path

from matplotlib.figure import Figure

import firmorder as fo

HERE = Path(__file__).parent
paper, contract = fo.example("paper"), fo.example("contract")
best = fo.solve(paper)

fo.plot(best, HERE / "price.png", kind="price")
fo.plot(fo.simulate(paper, orders=6), HERE / "stock.png")
fo.plot(best, HERE / "cost.png")
fo.plot(fo.solve(paper.replace(max_orders=52)), HERE / "52-orders.png", kind="total")
fo.plot(fo.solve(contract), HERE / "risk.png", kind="risk")
fo.plot(
    fo.solve(contract.replace(order_quantity="best", order_multiple=10)),
    HERE / "quantity.png",
    kind="quantity",
)
cases = {"holding_rate": [0.1, 0.2, 0.3], "shortage_rate": [1, 2, 3], "error.rate": [0.5, 0.7, 0.9]}
fo.plot(fo.sweep(paper, cases), HERE / "27-cases.png")

figure = Figure(figsize=(9, 6), layout="constrained")
for ax, (b, rate) in zip(figure.subplots(2, 2).flat, [(1, 0.5), (2, 0.5), (3, 0.7), (1, 0.9)], strict=True):
    case = paper.replace({"error.rate": rate}, holding_rate=0.1, shortage_rate=b)
    fo.plot(fo.solve(case), ax=ax, kind="total").set_title(f"h = 0.1, b = {b}, λ = {rate}", pad=18)
figure.savefig(HERE / "shapes.png", dpi=100)
