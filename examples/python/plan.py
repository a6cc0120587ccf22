"""Plans on a SciPy matrix with the minpen command. Usage: python3 plan.py [the organ's limit in Gy]"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

BUILT = Path(__file__).resolve().parent / "../../packages/cli/dist/minpen.mjs"
MINPEN = ["node", str(BUILT)] if BUILT.exists() else [shutil.which("minpen") or "minpen"]


def solve(matrix: sparse.spmatrix, classes: list[dict], *flags: str) -> dict:
    """The plan for a matrix of voxels by beams, in Gy over the whole course at weight 1."""
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(Path(folder, "dose.npz"), matrix, compressed=False)
        case = Path(folder, "case.json")
        # Voxel lists may be NumPy arrays of indices.
        spec = {"version": 1, "matrix": "dose.npz", "classes": classes}
        case.write_text(json.dumps(spec, default=lambda array: array.tolist()))
        # Warnings and the cause of an error go to standard error, which is left to the terminal.
        run = subprocess.run([*MINPEN, "solve", str(case), "--json", *flags], stdout=subprocess.PIPE)
    # Exit code 1 comes with a plan that says what stands in the way. Bad input gives 2, and no plan.
    if run.returncode not in (0, 1) or not run.stdout:
        raise RuntimeError(f"minpen ended with exit code {run.returncode}")
    return json.loads(run.stdout)


def phantom() -> tuple[sparse.spmatrix, np.ndarray, np.ndarray]:
    """A slice of 2 mm voxels and nine fields of Gaussian beamlets, with the rows of a target and an organ."""
    x, y = np.mgrid[-79:80:2, -79:80:2].reshape(2, -1)
    beamlets = []
    for angle in np.radians(np.arange(0, 360, 40)):
        across = x * np.cos(angle) + y * np.sin(angle)
        depth = 80 + y * np.cos(angle) - x * np.sin(angle)
        for offset in range(-35, 36, 5):
            profile = np.exp(-((across - offset) ** 2) / (2 * 3**2))
            beamlets.append(np.where(profile > 1e-3, profile * np.exp(-0.005 * depth), 0))
    from_organ = np.hypot(x, y - 22)
    target = (np.hypot(x, y) < 28) & (from_organ > 15)
    return sparse.csc_matrix(np.transpose(beamlets)), np.flatnonzero(target), np.flatnonzero(from_organ < 9)


def main(organ_limit: float) -> None:
    matrix, target, organ = phantom()
    classes = [
        {"name": "Target", "voxels": target, "min": 57, "max": 63, "penalty": [{"type": "deviation", "dose": 60}]},
        {"name": "Organ", "voxels": organ, "max": organ_limit},
        {"name": "Rest", "penalty": [{"type": "linear", "weight": 0.01}]},
    ]
    plan = solve(matrix, classes, "--time-limit", "60")
    if not plan["usable"]:
        conflict = [f"{limit['class']} {limit['limit']}" for limit in plan.get("conflict", [])]
        sys.exit(f"No plan ({plan['status']}). Limits in conflict: {', '.join(conflict) or 'none proven'}")

    dose = matrix @ np.array(plan["weights"])
    penalty = np.sum((dose[target] - 60) ** 2) + 0.01 * np.delete(dose, np.r_[target, organ]).sum()
    print(f"{plan['status']}: penalty {plan['penalty']:.4f}, lower bound {plan['lowerBound']:.4f}")
    print(f"NumPy: penalty {penalty:.4f}")
    print(f"Target: {dose[target].min():.4f} to {dose[target].max():.4f} Gy")
    print(f"Organ: max {dose[organ].max():.4f} Gy, V10Gy {100 * np.mean(dose[organ] >= 10):.1f}%")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 20)
