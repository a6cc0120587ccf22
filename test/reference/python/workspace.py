"""A matRad workspace's dose matrix and structures, read with SciPy alone."""
import numpy as np
import scipy.io


def load(path):
    """Whole-course Gy as CSR, the dose grid's axes, and each structure's rows."""
    saved = scipy.io.loadmat(path, simplify_cells=True)
    dij = saved["dij"]
    dose = dij["physicalDose"].tocsr() * (saved["pln"]["numOfFractions"] * dij.get("RBE", 1))
    coarse, fine = ([np.asarray(dij[grid][axis], float) for axis in "yxz"] for grid in ("doseGrid", "ctGrid"))
    nearest = np.ix_(*[np.abs(own[:, None] - ct).argmin(1) for own, ct in zip(coarse, fine)])
    structures = {}
    for row in saved["cst"]:
        mask = np.zeros(np.prod([len(axis) for axis in fine]), bool)
        mask[np.asarray(row[3], int) - 1] = True
        structures[row[1]] = np.flatnonzero(mask.reshape([len(axis) for axis in fine], order="F")[nearest].ravel("F"))
    return dose, coarse, structures
