"""linear.py FOLDER SECONDS METHOD: a linear protocol in native HiGHS, timed from the matrix being in memory.

A voxel has a variable for its dose only where a limit or a kink needs one. A tail mean is Rockafellar and Uryasev's: a
threshold, and each voxel's excess beyond it.
"""

import sys
from pathlib import Path
from time import perf_counter

import numpy as np
from protocol import SIGNS, TERM_SIGNS, needs_each_dose, read_protocol, report, row_sum
from scipy import optimize, sparse

ENDINGS = {0: "optimal", 1: "out of time", 2: "infeasible"}


class Programme:
    """A block of rows is a list of (first variable, coefficients), and its right-hand side."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.at_most: list[tuple[list, np.ndarray]] = []
        self.equal: list[tuple[list, np.ndarray]] = []

    def variables(self, count: int, cost: float = 0, least: float = 0, most: float = np.inf) -> int:
        self.costs += [cost] * count
        self.bounds += [(least, most)] * count
        return len(self.costs) - count

    def stacked(self, blocks: list[tuple[list, np.ndarray]]) -> tuple:
        def placed(first: int, coefficients: object) -> sparse.csr_matrix:
            own = sparse.csr_matrix(coefficients)
            return sparse.csr_matrix((own.data, own.indices + first, own.indptr), (own.shape[0], len(self.costs)))

        if not blocks:
            return None, None
        rows = [sum(placed(*part) for part in parts) for parts, _ in blocks]
        return sparse.vstack(rows), np.concatenate([side for _, side in blocks])

    def solve(self, method: str, seconds: float) -> optimize.OptimizeResult:
        # HiGHS's tolerances are absolute, so the largest cost is made 1.
        costs = np.array(self.costs) / (max(self.costs) or 1)
        rows = (*self.stacked(self.at_most), *self.stacked(self.equal))
        return optimize.linprog(costs, *rows, bounds=self.bounds, method=method, options={"time_limit": seconds})


def add_doses(programme: Programme, rows: sparse.csr_matrix, tissue: dict) -> None:
    count = rows.shape[0]
    each = sparse.identity(count)
    extremes = [limit for limit in tissue["limits"] if limit["measure"] == "volume"]
    least = max((limit["dose"] for limit in extremes if limit["side"] == "floor"), default=-np.inf)
    most = min((limit["dose"] for limit in extremes if limit["side"] == "ceiling"), default=np.inf)
    doses = programme.variables(count, 0, least, most)
    programme.equal.append(([(0, rows), (doses, -each)], np.zeros(count)))
    for term in tissue["terms"]:
        for sign in TERM_SIGNS.get(term["type"], []):
            misses = programme.variables(count, term["weight"])
            programme.at_most.append(([(doses, sign * each), (misses, -each)], np.full(count, sign * term["dose"])))
    for limit in tissue["limits"]:
        if limit["measure"] != "tail":
            continue
        sign = SIGNS[limit["side"]]
        threshold = programme.variables(1)
        beyond = programme.variables(count)
        ones = np.ones((count, 1))
        programme.at_most.append(([(doses, sign * each), (threshold, -sign * ones), (beyond, -each)], np.zeros(count)))
        in_tail = len(tissue["voxels"]) * limit["percent"] / 100
        programme.at_most.append(([(threshold, [[sign]]), (beyond, ones.T / in_tail)], np.array([sign * limit["dose"]])))


def programme_of(matrix: sparse.csr_matrix, classes: list[dict], most_weight: float) -> Programme:
    programme = Programme()
    programme.variables(matrix.shape[1], 0, 0, most_weight)
    costs = np.zeros(matrix.shape[1])
    lit = matrix.getnnz(axis=1) > 0
    for tissue in classes:
        voxels = np.array(tissue["voxels"])
        total = row_sum(matrix, tissue)
        costs += total * sum(term["weight"] for term in tissue["terms"] if term["type"] == "linear")
        for limit in tissue["limits"]:
            if limit["measure"] == "mean":
                sign = SIGNS[limit["side"]]
                programme.at_most.append(([(0, sign * total[None] / len(voxels))], np.array([sign * limit["dose"]])))
        # A voxel that no beam reaches matters only if it has a floor to miss.
        kept = voxels if any(limit["side"] == "floor" for limit in tissue["limits"]) else voxels[lit[voxels]]
        if needs_each_dose(tissue) and len(kept) > 0:
            add_doses(programme, matrix[kept], tissue)
    programme.costs[: len(costs)] = costs
    return programme


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    matrix, classes, most_weight = read_protocol(folder)
    clock = perf_counter()
    result = programme_of(matrix.tocsr(), classes, most_weight).solve(sys.argv[3], float(sys.argv[2]))
    seconds = perf_counter() - clock
    plans = [] if result.x is None else [(seconds, np.clip(result.x[: matrix.shape[1]], 0, most_weight))]
    report(folder, plans, ENDINGS.get(result.status, "failed"), seconds)
