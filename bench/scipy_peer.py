"""Times SciPy's L-BFGS-B from the matrix being in memory until the penalty is at most a target.

Usage: scipy_peer.py FOLDER TARGET, where FOLDER holds what src/peer.ts exported.
"""

import json
import sys
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy import optimize, sparse


def time_to_target(matrix: sparse.csc_matrix, terms: list[dict], target: float) -> dict:
    clock = perf_counter()
    sizes = [len(term["voxels"]) for term in terms]
    aim = np.repeat([term["dose"] for term in terms], sizes)
    cold = np.repeat([term["weight"] * (term["type"] != "over") for term in terms], sizes)
    hot = np.repeat([term["weight"] * (term["type"] != "under") for term in terms], sizes)
    stacked = matrix.tocsr()[np.concatenate([term["voxels"] for term in terms]).astype(int)]

    # Voxels that no beam reaches cost the same in every plan, so the peer is spared them.
    lit = stacked.getnnz(axis=1) > 0
    dark_cost = np.sum((cold * aim**2)[~lit])
    stacked, aim, cold, hot = stacked[lit], aim[lit], cold[lit], hot[lit]

    def objective(weights: np.ndarray) -> tuple[float, np.ndarray]:
        miss = stacked @ weights - aim
        pull = miss * np.where(miss > 0, hot, cold)
        return dark_cost + pull @ miss, stacked.T @ (2 * pull)

    def stop_at_target(intermediate_result: optimize.OptimizeResult) -> None:
        if intermediate_result.fun <= target:
            raise StopIteration

    # Equal weights that give the targets their prescription on average, as matRad starts.
    beams = stacked.shape[1]
    level = aim[cold > 0].sum() / stacked[cold > 0].sum() if cold.any() else 0
    result = optimize.minimize(
        objective,
        np.full(beams, level),
        method="L-BFGS-B",
        jac=True,
        bounds=optimize.Bounds(0, np.inf),
        callback=stop_at_target,
        options={"ftol": 0, "gtol": 0, "maxiter": 50_000, "maxfun": 50_000},
    )
    return {"seconds": perf_counter() - clock, "evaluations": int(result.nfev), "reached": bool(result.fun <= target)}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    terms = json.loads((folder / "peer.json").read_text())
    print(json.dumps(time_to_target(sparse.load_npz(folder / "peer.npz"), terms, float(sys.argv[2]))))
