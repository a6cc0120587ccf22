"""What the protocol peers share: the case that src/protocols/peers.ts exported, and the plans that they hand back."""

import json
from pathlib import Path

import numpy as np
from scipy import sparse

SIGNS = {"floor": -1.0, "ceiling": 1.0}
TERM_SIGNS = {"under": [-1.0], "over": [1.0], "deviation": [-1.0, 1.0]}


def read_protocol(folder: Path) -> tuple[sparse.csc_matrix, list[dict], float]:
    """The matrix, the classes, and the highest weight."""
    written = json.loads((folder / "peer.json").read_text())
    return sparse.load_npz(folder / "peer.npz"), written["classes"], written.get("maxWeight") or np.inf


def needs_each_dose(tissue: dict) -> bool:
    """Linear terms and means need only the sum of the class's rows."""
    has_bend = any(term["type"] != "linear" for term in tissue["terms"])
    return has_bend or any(limit["measure"] != "mean" for limit in tissue["limits"])


def row_sum(matrix: sparse.csr_matrix, tissue: dict) -> np.ndarray:
    return matrix.T @ np.bincount(tissue["voxels"], minlength=matrix.shape[0]).astype(float)


def report(folder: Path, plans: list[tuple[float, np.ndarray]], ending: str, seconds: float) -> None:
    """Each plan is its time and its weights."""
    np.array([weights for _, weights in plans], np.float64).tofile(folder / "plans.bin")
    print(json.dumps({"times": [time for time, _ in plans], "ending": ending, "seconds": seconds}))
