"""What a solution reports of its fluxes: their norms, their length, and Kirchhoff's law."""

from typing import NamedTuple

import numpy as np

from venation.circuit.circuit import Circuit
from venation.circuit.routing import totals
from venation.circuit.slopes import InfluenceDrops
from venation.model.forcing import InfluenceForcing
from venation.support.arrays import Floats

# Past this many fluxes (edges × commodities), one pass over them would outlast a whole solve whose
# steps do not depend on the number of commodities.
MOST_ROUTED_FLUXES = 10**8
_MIXTURES, _DRAWN = 16, 32


class Measures(NamedTuple):
    flux_norm: Floats
    mean_trip_length: float
    kirchhoff_residual: float


def measure(circuit: Circuit, conductivity: Floats, flux: Floats, coupling: str) -> Measures:
    """In the user's units, from the last step's conductivities and norms."""
    instance, forcing, unit = circuit.instance, circuit.instance.forcing, circuit.flux_unit
    if (
        isinstance(circuit.drops, InfluenceDrops)
        and isinstance(forcing, InfluenceForcing)
        and instance.n_edges * forcing.shape[1] > MOST_ROUTED_FLUXES
    ):
        return _without_routing_all(circuit, conductivity, flux, forcing)
    sums, squares, residual = totals(circuit, conductivity, forcing)
    injected = forcing.throughput.sum() / unit
    norms = np.sqrt(squares) if coupling == "l2" else sums
    return Measures(norms * unit, float(instance.lengths @ sums / (injected or 1.0)), residual)


def _without_routing_all(
    circuit: Circuit, conductivity: Floats, flux: Floats, forcing: InfluenceForcing
) -> Measures:
    """The step's own norms, and the rest from a few dozen columns.

    Kirchhoff's law is linear, so it is checked on random mixtures of all the commodities. The same
    mixtures estimate the norms on contracted edges, which have no potential drop to go by. The
    trip length is the mean over commodities drawn in proportion to their inflow.
    """
    count, random = forcing.shape[1], np.random.default_rng(0)
    mixing = random.standard_normal((count, _MIXTURES)) / np.sqrt(_MIXTURES)
    _, squares, residual = totals(circuit, conductivity, forcing.mixed(mixing))
    stepped = circuit.on_problem(flux)
    norms = np.where((stepped > 0) & (squares > 0), stepped, np.sqrt(squares))

    reached = np.cumsum(forcing.throughput)
    drawn = np.searchsorted(reached, (np.arange(_DRAWN) + 0.5) / _DRAWN * reached[-1])
    picking = np.zeros((count, _DRAWN))
    picking[drawn, np.arange(_DRAWN)] = circuit.flux_unit / forcing.throughput[drawn]
    sums, _, sampled_residual = totals(circuit, conductivity, forcing.mixed(picking))
    trip_length = float(circuit.instance.lengths @ sums) / _DRAWN
    return Measures(norms * circuit.flux_unit, trip_length, max(residual, sampled_residual))
