"""How do cost and loops change with β, and which network is best? Writes curves.png, best.csv."""

import venation
from venation_service import Client

problem = venation.generate.town(nodes=200, commodities=40)
sweep = Client().submit(problem, beta="0.6:1.8:0.2", seed=range(5), name="example")

for job in sweep.as_completed(timeout=600):
    print(f"job {job.id}: β = {job.options.beta:g}, {job.state}, loops: {job.loops}")

sweep.plot("curves.png")
for group in sweep.group_by("beta"):
    print(f"β = {group['beta']:g}: the cost is {group['min']:.6g} to {group['max']:.6g}")

sweep.where("beta=1.4").best().solution().save("best.csv")
