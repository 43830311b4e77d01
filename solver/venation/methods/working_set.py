"""The edges that a step solves on, and the potentials that it starts from."""

from dataclasses import dataclass, field

import numpy as np

from venation.circuit.circuit import Circuit
from venation.circuit.forest import strongest_forest
from venation.circuit.slopes import Guess
from venation.circuit.system import System
from venation.support.arrays import Floats, Indices, Mask
from venation.support.threads import Map

# A set is given up for a smaller one that has at most this share of its edges, and of its cost.
_FEWER, _CHEAPER = 0.6, 0.8


@dataclass(eq=False)
class Choice:
    """What a checkpoint holds of a working set."""

    members: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # Empty means all.
    priced: bool = False
    next_review: int = 0  # Before this step, the set is not made smaller.
    last_wanted: int = 0  # How many edges were wanted when that was last tried.
    guess: Guess = field(default_factory=Guess)
    roughly: bool = False  # Whether an iterative solver may stop as soon as a descent allows.
    estimated: bool = False  # Whether it has, so that some cost so far is an estimate.


class WorkingSet:
    """All edges at first. Each change of the set costs a new ordering, so changes are kept rare."""

    def __init__(self, circuit: Circuit, choice: Choice | None = None) -> None:
        self._circuit, self.choice = circuit, choice or Choice()
        members, priced = self.choice.members, self.choice.priced
        self._use(circuit.on(members, priced=priced) if len(members) else circuit.whole)
        if not choice:
            self.choice.guess = self.system.first_guess()

    def solve(self, conductivity: Floats, spread: Map) -> tuple[Floats, Floats, float]:
        """The conductivity with the other edges shut, the slopes, and Σ p·S."""
        choice, guess = self.choice, self.choice.guess
        # After a change of the set there is no guess to speak of, and a rough step would be noise.
        guess.roughly = choice.roughly and (not choice.next_review or bool(guess.basis.any()))
        given = guess if len(guess.potentials) else None
        choice.estimated |= given is not None and guess.roughly
        slopes, work = self.system.slopes(conductivity, spread, given)
        return conductivity if self._inside is None else conductivity * self._inside, slopes, work

    def review(
        self, step: int, needed: Mask, wanted: Mask, strength: Floats, *, priced: bool
    ) -> None:
        """Take in the ``wanted`` edges if a ``needed`` one is missing, or shrink to them.

        A forest of the edges of most ``strength`` keeps every node connected.
        """
        circuit, choice, count = self._circuit, self.choice, int(np.count_nonzero(wanted))
        # Measured against what was wanted last time, since the set may have had to grow from that.
        if step >= choice.next_review and count <= _FEWER * (choice.last_wanted or len(wanted)):
            choice.next_review, choice.last_wanted = 2 * step, max(count, 1)
            graph, kept = circuit.graph, wanted.copy()
            kept[strongest_forest(graph.n_nodes, graph.ends, strength).branches] = True
            system = circuit.on(np.flatnonzero(kept), priced=priced)
            if system.cost <= _CHEAPER * self.system.cost:
                self._change(system, priced=priced)
                return
        if self._inside is not None and (needed & ~self._inside).any():
            members, system = np.flatnonzero(wanted | self._inside), circuit.whole
            if len(members) <= _CHEAPER * len(wanted):
                system = min(system, circuit.on(members, priced=priced), key=lambda s: s.cost)
            self._change(system, priced=priced)

    def cover(self, conductivity: Floats) -> None:
        """Hold every edge that conducts, and not many more."""
        if not self._circuit.can_narrow:
            return
        live, count = np.count_nonzero(conductivity), len(self.choice.members) or len(conductivity)
        if live <= count / 2 or np.count_nonzero(conductivity[self.system.members]) < live:
            self._change(self._circuit.serving(conductivity), priced=False)

    def _change(self, system: System, *, priced: bool) -> None:
        if system is not self.system:
            self._use(system)
            members = system.members
            self.choice.members = np.empty(0, np.int64) if isinstance(members, slice) else members
            self.choice.priced, self.choice.guess = priced, system.first_guess()

    def _use(self, system: System) -> None:
        self.system = system
        self._inside: Mask | None = None
        if system is not self._circuit.whole:
            self._inside = np.zeros(len(self._circuit.lengths), bool)
            self._inside[system.members] = True
