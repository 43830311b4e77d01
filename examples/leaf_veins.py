"""The veins of one leaf, as the demand of its cells varies more. Writes leaf.png."""

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import venation

leaf = venation.generate.leaf()
figure = Figure(figsize=(8, 4.6), layout="constrained")
for ax, sigma in zip(figure.subplots(1, 3), (1, 3, 10), strict=True):
    veins = venation.solve(leaf, beta=1.5, sigma=sigma).trim()
    widths = 6 * (veins.flux_norm / veins.flux_norm.max()) ** 0.5
    lines = leaf.coordinates[veins.edges]
    ax.add_collection(LineCollection(lines, linewidths=widths, color="#14636e", capstyle="round"))
    ax.autoscale()
    ax.set(aspect="equal", title=f"σ = {sigma}: {veins.loops} loops")
    ax.set_axis_off()
figure.savefig("leaf.png", dpi=130)
