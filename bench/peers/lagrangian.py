"""lagrangian.py FOLDER SECONDS: an augmented Lagrangian on SciPy's L-BFGS-B, timed from the matrix being in memory.

It aims a little inside the limits, and less so as it gets there. Every point that it evaluates is a candidate, scaled if
that makes it hold the limits. A one-sided linear term is a limit whose multiplier cannot exceed the term's weight.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
from protocol import SIGNS, TERM_SIGNS, needs_each_dose, read_protocol, report, row_sum
from scipy import optimize, sparse

ITERATIONS_PER_ROUND = 60
# How far inside a limit it aims, as a share of the limit's dose.
FIRST_MARGIN = 2e-3
LAST_MARGIN = 1e-5
# A plan is handed back if it saves this share of the last one's penalty, or is the best.
WORTH_KEEPING = 1e-3


@dataclass
class Limit:
    """sign x (measure - dose) <= 0. A term has a finite `cap`."""

    sign: float
    dose: float
    rows: slice
    voxels: int
    cap: float = np.inf
    exponent: float | None = None
    mean_row: np.ndarray | None = None
    multiplier: np.ndarray | float = 0.0
    pull: np.ndarray | float = 0.0


class OutOfTime(Exception):
    pass


class Protocol:
    def __init__(self, matrix: sparse.csr_matrix, classes: list[dict]) -> None:
        self.linear = np.zeros(matrix.shape[1])
        self.squares: list[tuple[slice, str, float, float]] = []
        self.limits: list[Limit] = []
        self.wanted: list[tuple[np.ndarray, float]] = []
        lit = matrix.getnnz(axis=1) > 0
        kept = np.zeros(0, int)
        for tissue in classes:
            voxels = np.array(tissue["voxels"])
            floors = [limit["dose"] for limit in tissue["limits"] if limit["side"] == "floor"]
            floors += [term["dose"] for term in tissue["terms"] if term["type"] in ("under", "deviation")]
            first = len(kept)
            if needs_each_dose(tissue):
                # A voxel that no beam reaches matters only if it should have dose.
                kept = np.concatenate([kept, voxels if floors else voxels[lit[voxels]]])
            total = row_sum(matrix, tissue)
            if floors:
                self.wanted.append((total, max(floors) * len(voxels)))
            self.add_class(tissue, slice(first, len(kept)), total)
        self.rows = matrix[kept]
        self.columns = self.rows.T

    def add_class(self, tissue: dict, rows: slice, total: np.ndarray) -> None:
        count = len(tissue["voxels"])
        for term in tissue["terms"]:
            if term["type"] == "linear":
                self.linear += term["weight"] * total
            elif term["power"] == 2:
                self.squares.append((rows, term["type"], term["dose"], term["weight"]))
            else:
                self.limits += [Limit(sign, term["dose"], rows, count, term["weight"]) for sign in TERM_SIGNS[term["type"]]]
        for limit in tissue["limits"]:
            mean_row = total / count if limit["measure"] == "mean" else None
            if mean_row is not None or rows.stop > rows.start:
                own = Limit(SIGNS[limit["side"]], limit["dose"], rows, count, np.inf, limit.get("exponent"), mean_row)
                self.limits.append(own)

    def even_weights(self) -> np.ndarray:
        """Equal weights that give the targets their dose on average."""
        given = sum(total.sum() for total, _ in self.wanted)
        return np.full(len(self.linear), sum(dose for _, dose in self.wanted) / given if given else 0.0)

    def smooth_cost(self, weights: np.ndarray, dose: np.ndarray) -> tuple[float, np.ndarray]:
        """The linear and squared terms, and the slope of the squared ones by row."""
        cost = self.linear @ weights
        slope = np.zeros_like(dose)
        for rows, kind, aim, weight in self.squares:
            miss = np.clip(dose[rows] - aim, 0 if kind == "over" else None, 0 if kind == "under" else np.inf)
            cost += weight * (miss @ miss)
            slope[rows] += 2 * weight * miss
        return cost, slope

    def penalty(self, weights: np.ndarray, dose: np.ndarray) -> float:
        terms = [own for own in self.limits if own.cap < np.inf]
        kinked = sum(own.cap * np.maximum(own.sign * (dose[own.rows] - own.dose), 0).sum() for own in terms)
        return self.smooth_cost(weights, dose)[0] + kinked


def measured(limit: Limit, weights: np.ndarray, dose: np.ndarray) -> np.ndarray:
    if limit.mean_row is not None:
        return np.array([limit.mean_row @ weights])
    own = dose[limit.rows]
    if limit.exponent is None:
        return own
    own = np.maximum(own, 1e-12)
    pivot = own.max() if limit.exponent > 0 else own.min()
    return np.array([pivot * (np.sum((own / pivot) ** limit.exponent) / limit.voxels) ** (1 / limit.exponent)])


class Lagrangian:
    def __init__(self, protocol: Protocol, most_weight: float, started: float, seconds: float) -> None:
        self.protocol = protocol
        self.most_weight = most_weight
        self.started = started
        self.seconds = seconds
        self.plans: list[tuple[float, np.ndarray]] = []
        self.best: tuple[float, np.ndarray] | None = None
        self.best_penalty = np.inf
        self.kept_penalty = np.inf
        self.margin = FIRST_MARGIN
        self.weights = np.minimum(protocol.even_weights(), most_weight)
        self.stiffness = self.first_stiffness()
        self.squared_columns = protocol.rows.power(2).T

    def first_stiffness(self) -> float:
        """The stiffness at which missing the highest dose by 2% pulls as hard as the penalty does at the start."""
        protocol = self.protocol
        dose = protocol.rows @ self.weights
        force = protocol.linear @ self.weights + np.abs(protocol.smooth_cost(self.weights, dose)[1]) @ dose
        force += sum(own.cap * dose[own.rows].sum() for own in protocol.limits if own.cap < np.inf)
        wanted = sum(total for _, total in protocol.wanted)
        highest = max((own.dose for own in protocol.limits), default=0)
        return force / wanted / (0.02 * highest) if force and wanted and highest else 1.0

    def consider(self, weights: np.ndarray, dose: np.ndarray, values: list[np.ndarray]) -> None:
        """Every measure grows in proportion to the weights, so the factors that hold the limits are an interval."""
        least = 0.0
        most = self.most_weight / max(weights.max(), 1e-300) if self.most_weight < np.inf else np.inf
        for limit, value in zip(self.protocol.limits, values):
            if limit.cap == np.inf and limit.sign < 0:
                least = max(least, limit.dose / max(value.min(), 1e-100))
            elif limit.cap == np.inf:
                most = min(most, limit.dose / max(value.max(), 1e-100))
        if least > min(most, 1e3):
            return
        factor = min(max(1.0, least), most)
        penalty = self.protocol.penalty(factor * weights, factor * dose)
        if penalty >= self.best_penalty:
            return
        self.best = (perf_counter() - self.started, np.minimum(factor * weights, self.most_weight))
        self.best_penalty = penalty
        if penalty < (1 - WORTH_KEEPING) * self.kept_penalty:
            self.plans.append(self.best)
            self.kept_penalty = penalty

    def evaluate(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        protocol = self.protocol
        dose = protocol.rows @ weights
        values = [measured(limit, weights, dose) for limit in protocol.limits]
        self.consider(weights, dose, values)
        if self.best_penalty == 0 or perf_counter() - self.started > self.seconds:
            raise OutOfTime
        cost, slope = protocol.smooth_cost(weights, dose)
        gradient = protocol.linear.copy()
        for limit, value in zip(protocol.limits, values):
            # A limit on a whole class is as stiff as one on each of its voxels.
            count = 1 if limit.mean_row is None and limit.exponent is None else limit.voxels
            miss = limit.sign * (value - limit.dose) + (self.margin * limit.dose if limit.cap == np.inf else 0)
            limit.pull = np.clip(limit.multiplier + self.stiffness * miss, 0, limit.cap)
            cost += count * (limit.pull @ miss - np.sum((limit.pull - limit.multiplier) ** 2) / (2 * self.stiffness))
            if limit.mean_row is not None:
                gradient += count * limit.sign * limit.pull * limit.mean_row
            elif limit.exponent is not None:
                shares = np.maximum(dose[limit.rows], 1e-12) / value
                slope[limit.rows] += limit.sign * limit.pull * shares ** (limit.exponent - 1)
            else:
                slope[limit.rows] += limit.sign * limit.pull
        return cost, gradient + protocol.columns @ slope

    def units(self) -> np.ndarray:
        """Jacobi scaling: the weight of each beam at which the curvature is about 1."""
        protocol = self.protocol
        curvature = np.zeros(protocol.rows.shape[0])
        for rows, kind, _, weight in protocol.squares:
            curvature[rows] += 2 * weight * (1 if kind == "deviation" else 0.2)
        for limit in protocol.limits:
            if limit.mean_row is None:
                # A limit that is slack now may bind within the round.
                curvature[limit.rows] += self.stiffness * np.where(np.asarray(limit.pull) > 0, 1, 0.05)
        diagonal = self.squared_columns @ curvature
        return 1 / np.sqrt(diagonal + 1e-3 * diagonal.mean()) if diagonal.any() else np.ones_like(diagonal)

    def descend(self) -> None:
        units = self.units()

        def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
            cost, gradient = self.evaluate(point * units)
            return cost, gradient * units

        options = {"ftol": 0, "gtol": 0, "maxiter": ITERATIONS_PER_ROUND}
        bounds = optimize.Bounds(0, self.most_weight / units)
        result = optimize.minimize(scaled, self.weights / units, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
        self.weights = np.maximum(result.x, 0) * units

    def update_multipliers(self) -> float:
        """Returns the largest step, as a share of its limit's dose: how far it is from the limits that it aims at."""
        self.evaluate(self.weights)
        worst = 0.0
        for limit in self.protocol.limits:
            step = np.max(np.abs(limit.pull - limit.multiplier), initial=0) / self.stiffness
            worst = max(worst, step / max(limit.dose, 1e-9))
            limit.multiplier = limit.pull
        return worst

    def run(self) -> str:
        last_miss = np.inf
        try:
            while True:
                before = self.best_penalty
                self.descend()
                miss = self.update_multipliers()
                if miss < self.margin and self.margin == LAST_MARGIN and self.best_penalty > (1 - 1e-7) * before:
                    return "converged"
                if miss < self.margin:
                    self.margin = max(self.margin / 2, LAST_MARGIN)
                elif miss > last_miss / 2 and self.best is None:
                    self.stiffness = min(2 * self.stiffness, 1e100)
                last_miss = miss
        except OutOfTime:
            return "converged" if self.best_penalty == 0 else "out of time"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    matrix, classes, most_weight = read_protocol(folder)
    clock = perf_counter()
    method = Lagrangian(Protocol(matrix.tocsr(), classes), most_weight, clock, float(sys.argv[2]))
    ending = method.run()
    report(folder, method.plans + ([method.best] if method.best else []), ending, perf_counter() - clock)
