"""Draw one town at three values of β, solved in this process. Writes regimes.png."""

from matplotlib.figure import Figure

import venation

problem = venation.generate.town()
figure = Figure(figsize=(12, 4.8), layout="constrained")
regimes = {0.5: "traffic spreads", 1.0: "short routes", 1.5: "trunks"}
for ax, (beta, name) in zip(figure.subplots(1, 3), regimes.items(), strict=True):
    solution = venation.solve(problem, beta=beta)
    solution.plot(ax=ax)
    ax.set_title(f"β = {beta:g}: {name}")
    print(solution, solution.trim())
figure.savefig("regimes.png", dpi=110, bbox_inches="tight")
