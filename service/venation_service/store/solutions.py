"""Problems and solutions, to and from their stored form."""

from dataclasses import replace

from venation.formats import archive
from venation.problem import Problem
from venation.solution import Solution
from venation.support.arrays import Floats
from venation_service.errors import NotFoundError
from venation_service.store import blobs, selection
from venation_service.store.database import Database
from venation_service.store.rows import Row
from venation_service.store.tables import result_chunks

# Up to this many per-commodity fluxes (edges × commodities) are stored. More are rebuilt when
# asked for, with one solve on the stored conductivities.
STORED_FLUXES = 50_000


def parts(solution: Solution) -> dict[str, bytes]:
    stored = {"solution": archive.pack(archive.solution_arrays(solution))}
    if solution.problem.n_edges * solution.problem.n_commodities <= STORED_FLUXES:
        stored["flux"] = archive.pack({"flux": solution.flux})
    return stored


def load_input(database: Database, digest: str) -> tuple[Problem, Floats | None]:
    """The problem, and the fluxes of its warm start if it has one."""
    with database.reading() as connection:
        arrays = archive.unpack(blobs.get_input(connection, digest))
    return archive.read_problem(arrays), arrays.get("start")


class SolutionReader:
    """Reads the results of jobs that are done, and decodes an input only once for all of them."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._problems: dict[str, Problem] = {}

    def read(self, job: Row, notes: tuple[str, ...] = ()) -> Solution:
        digest = job["input_digest"]
        if digest not in self._problems:
            selection.row(self._database, job["id"])  # Deleted, it is not found, and not "damaged".
            self._problems[digest], _ = load_input(self._database, digest)
        problem = replace(self._problems[digest], notes=notes)
        return _load_solution(self._database, job["result_id"], problem)


def _load_solution(database: Database, result_id: int, problem: Problem) -> Solution:
    with database.reading() as connection:
        solution, flux = (
            blobs.get(connection, result_chunks, result_id=result_id, part=part)
            for part in ("solution", "flux")
        )
    if not solution:
        raise NotFoundError("the job's result has been deleted")

    def stored_flux() -> Floats:
        return archive.unpack(flux)["flux"]

    return archive.read_solution(archive.unpack(solution), problem, stored_flux if flux else None)
