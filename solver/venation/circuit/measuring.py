"""What a solution reports of its fluxes: their norms, their length, and Kirchhoff's law."""

from typing import NamedTuple

import numpy as np

from venation.circuit.circuit import Circuit
from venation.circuit.routing import NOISE, Router
from venation.circuit.slopes import InfluenceDrops
from venation.kernels.lanes import LANES
from venation.model.forcing import InfluenceForcing
from venation.support.arrays import Floats
from venation.support.threads import Map

# Past this many fluxes (edges × commodities), one pass over them would outlast a whole solve whose
# steps do not depend on the number of commodities.
MOST_ROUTED_FLUXES = 10**8
_MIXTURES, _DRAWN = LANES, 2 * LANES


class Measures(NamedTuple):
    flux_norm: Floats
    mean_trip_length: float
    kirchhoff_residual: float


def measure(
    circuit: Circuit, conductivity: Floats, flux: Floats, coupling: str, spread: Map
) -> Measures:
    """In the user's units, from the last step's conductivities and norms."""
    instance, forcing, unit = circuit.instance, circuit.instance.forcing, circuit.flux_unit
    if isinstance(circuit.forcing, InfluenceForcing):
        forcing = circuit.forcing  # The same commodities, even if they were written out in full.
    router = Router(circuit, conductivity, spread)
    if (
        isinstance(circuit.whole.drops, InfluenceDrops)
        and isinstance(forcing, InfluenceForcing)
        and instance.n_edges * forcing.shape[1] > MOST_ROUTED_FLUXES
    ):
        return _without_routing_all(circuit, router, flux, forcing)
    sums, squares, residual = router.totals(forcing)
    injected = forcing.throughput.sum() / unit
    norms = np.sqrt(squares) if coupling == "l2" else sums
    return Measures(norms * unit, float(instance.lengths @ sums / (injected or 1.0)), residual)


def _without_routing_all(
    circuit: Circuit, router: Router, flux: Floats, forcing: InfluenceForcing
) -> Measures:
    """The step's own norms, and the rest from a few dozen columns.

    Kirchhoff's law is linear, so it is checked on random mixtures of all the commodities. The same
    mixtures estimate the norms on contracted edges, which have no potential drop to go by. The
    trip length is the mean over commodities drawn in proportion to their inflow.
    """
    count, random = forcing.shape[1], np.random.default_rng(0)
    mixtures = forcing.mixed(random.standard_normal((count, _MIXTURES)) / np.sqrt(_MIXTURES))
    # A mixture's throughput is so far above its entries that the floor would itself break the law.
    _, squares, residual = router.totals(mixtures, noise=0.0)
    squares[squares <= np.sum((NOISE * mixtures.throughput / circuit.flux_unit) ** 2)] = 0.0
    del mixtures
    stepped = circuit.on_problem(flux)
    norms = np.where((stepped > 0) & (squares > 0), stepped, np.sqrt(squares))

    reached = np.cumsum(forcing.throughput)
    drawn = np.searchsorted(reached, (np.arange(_DRAWN) + 0.5) / _DRAWN * reached[-1])
    traffic = 0.0
    for some in drawn.reshape(-1, LANES):  # A block at a time, since each is dense.
        picking = np.zeros((count, LANES))
        picking[some, np.arange(LANES)] = circuit.flux_unit / forcing.throughput[some]
        sampled = router.totals(forcing.mixed(picking))
        traffic += float(circuit.instance.lengths @ sampled.sums)
        residual = max(residual, sampled.residual)
    return Measures(norms * circuit.flux_unit, traffic / _DRAWN, residual)
