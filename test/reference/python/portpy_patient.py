"""A PortPy patient and protocol from a matRad workspace, with the cost by NumPy and the optimum by SciPy.

python portpy_patient.py WORKSPACE SEED FOLDER [PLAN] writes FOLDER, or with PLAN gives what that costs.
"""
import json
import pathlib
import sys

import h5py
import numpy as np
import scipy.io
import scipy.ndimage as ndimage
import scipy.optimize as optimize
import scipy.sparse as sparse

import workspace

FRACTIONS, GRAY = 25, 50


def anatomy(path, random):
    """The CT is finer than the dose grid. Far from the target, two voxels make one row. Masks cut through voxels."""
    dose, (y, x, z), listed = workspace.load(path)
    cube = lambda values: values.reshape(len(y), len(x), len(z), order="F").transpose(2, 0, 1)
    places = cube(np.arange(dose.shape[0]))
    target, organ, body = (np.isin(places, listed[name]) for name in ("OuterTarget", "Core", "BODY"))
    box = ndimage.binary_dilation(body, iterations=1)
    box[np.flatnonzero(organ.any((1, 2)))[-2] :] = False
    far = ~ndimage.binary_dilation(target, iterations=3)
    joined = np.where(far & (np.arange(len(x)) % 2 == 1), np.roll(places, 1, 2), places)
    rows = np.full(places.shape, -1)
    rows[box] = np.unique(joined[box], return_inverse=True)[1]
    shares = sparse.csr_matrix((1 / np.bincount(rows[box])[rows[box]], (rows[box], places[box])), (rows.max() + 1, dose.shape[0]))
    parts = [int(random.choice([2, 3])), *[int(random.choice([3, 4]))] * 2]
    fine = lambda coarse: np.kron(coarse, np.ones(parts, coarse.dtype))
    moved = lambda mask: np.roll(fine(mask), random.integers(-1, 2, 3), (0, 1, 2))
    masks = {"PTV": moved(target), "CORD": moved(organ), "BODY": fine(body), "LENS": fine(body & ~box)}
    masks["GTV"] = ndimage.binary_erosion(masks["PTV"], iterations=2)
    spacing = [(x[1] - x[0]) / parts[2], (y[1] - y[0]) / parts[1], (z[1] - z[0]) / parts[0]]
    return shares @ dose / FRACTIONS, fine(rows), masks, spacing


def beams_of(path, dose, random):
    """Each field's rays fill part of a rectangle of beamlets. The outline of the target is two stars."""
    saved = scipy.io.loadmat(path, simplify_cells=True, variable_names=["stf", "dij"])
    beams = {}
    for number, field in enumerate(saved["stf"]):
        rays, width = np.array([ray["rayPos_bev"][[0, 2]] for ray in field["ray"]]), field["bixelWidth"]
        xs, ys = (np.arange(own.min() - 2 * width, own.max() + 3 * width, width) for own in rays.T)
        centres = np.array([(x, y) for y in ys[::-1] for x in xs] if number % 2 else [(x, y) for x in xs for y in ys])
        own = np.flatnonzero(saved["dij"]["beamNum"] == number + 1)
        cells = [np.abs(centres - rays[int(ray) - 1]).sum(1).argmin() for ray in saved["dij"]["rayNum"][own]]
        doses = dose[:, own] @ sparse.csr_matrix((np.ones(len(own)), (np.arange(len(own)), cells)), (len(own), len(centres)))
        angles = np.linspace(0, 2 * np.pi, 17)[:-1]
        star = lambda: np.c_[np.cos(angles), np.sin(angles)] * random.uniform(0.85, 1.15, (16, 1))
        half = np.ptp(rays, 0) / 2
        outlines = [rays.mean(0) + star() * half * 1.1, rays.max(0) + star() * width]
        beams[int(field["gantryAngle"])] = {"centres": centres, "width": width, "doses": doses, "outlines": outlines}
    return beams


def grown(mask, mm, spacing, operation=ndimage.binary_dilation):
    in_slice, _, across = np.round(mm / np.array(spacing)).astype(int)
    rounds = in_slice // across
    steps = int(np.round(in_slice / rounds))
    mask = operation(mask, ndimage.generate_binary_structure(3, 2), steps)
    return operation(mask, np.ones((1, 3, 3)), steps * (rounds - 1)) if rounds > 1 else mask


def derived(masks, spacing):
    """Each definition, and what it means."""
    ptv, by = masks["PTV"], lambda mm: grown(masks["PTV"], mm, spacing)
    return {
        "RIND_0": ("(PTV+5) - PTV", by(5) & ~ptv),
        "RIND_1": ("(PTV + 20) - (PTV + 5)", by(20) & ~by(5)),
        "RIND_2": ("(PTV + inf) - (PTV + 20) - CORD", ~by(20) & ~masks["CORD"]),
        "INNER": ("BODY - 10 & (CORD | GTV)", grown(masks["BODY"], 10, spacing, ndimage.binary_erosion) & (masks["CORD"] | masks["GTV"])),
    }


def in_field(beam):
    """The beamlets that count, as a picture from the top left: by the winding number, and by the distance to each edge."""
    points = beam["centres"] @ [1, 1j]
    near = np.zeros(len(points), bool)
    for outline in beam["outlines"]:
        start = outline @ [1, 1j] - points[:, None]
        edge = np.roll(start, -1, 1) - start
        near |= np.abs(np.angle(1 + edge / start).sum(1)) > np.pi
        near |= np.abs(start + np.clip((-start / edge).real, 0, 1) * edge).min(1) < 3
    picture = np.lexsort((points.real, -points.imag)).reshape(len(set(points.imag)), -1)
    filled = near[picture].cumsum(1) * near[picture][:, ::-1].cumsum(1)[:, ::-1] > 0
    return np.where(filled, picture, -1)


class Patient:
    def __init__(self, path, seed):
        random = self.random = np.random.default_rng(seed)
        dose, self.rows, self.masks, self.spacing = anatomy(path, random)
        self.beams = beams_of(path, dose, random)
        self.precision = [np.float32, np.float64][seed % 2]
        self.chosen = [int(own) for own in random.permutation(list(self.beams))[:4]]
        self.derived = derived(self.masks, self.spacing)
        self.terms = [
            ("quadratic-overdose", "PTV", 1e4, GRAY, {"dose_gy": "prescription_gy"}),
            ("quadratic-underdose", "PTV", 1e5, 0.98 * GRAY, {"dose_perc": 98}),
            ("quadratic-overdose", "RIND_1", 300, 20, {"dose_gy": 20}),
            *[("quadratic", name, weight, 0, {}) for name, weight in dict(CORD=20, RIND_0=5, RIND_2=3, INNER=2, LENS=9, HEART=9).items()],
        ]
        self.limits = [("max_dose", "PTV", 52), ("max_dose", "GTV", 30), ("mean_dose", "CORD", random.uniform(14, 20)), ("max_dose", "RIND_2", 40)]
        self.smoothness = 100

    def write(self, folder):
        def save(name, value):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(json.dumps(value, indent=2))

        def stored(name, path, values):
            with h5py.File(folder / "patient" / ("Beams" if name.startswith("Beam_") else "") / name, "a") as file:
                file.create_dataset(path, data=values, compression="gzip")
            return f"{name}/{path}"

        (folder / "patient/Beams").mkdir(parents=True)
        rows = stored("OptimizationVoxels_Data.h5", "ct_to_dose_voxel_map", self.rows.astype(self.random.choice([np.int32, np.int64, float])))
        save("patient/OptimizationVoxels_MetaData.json", {"ct_voxel_resolution_xyz_mm": self.spacing, "ct_to_dose_voxel_map_File": rows})
        save("patient/StructureSet_MetaData.json", [
            {
                "name": name, "volume_cc": mask.sum() * np.prod(self.spacing) / 1000, "fraction_of_vol_in_calc_box": self.share(mask),
                "structure_mask_3d_File": stored("StructureSet_Data.h5", name, mask.astype(self.random.choice([bool, np.uint8]))),
            }
            for name, mask in self.masks.items()
        ])
        save("patient/PlannerBeams.json", {"IDs": self.chosen})
        for number, beam in self.beams.items():
            name, entries, count = f"Beam_{number}_Data.h5", beam["doses"].tocoo(), len(beam["centres"])
            columns = {"id": np.arange(count), "width_mm": np.full(count, beam["width"]), "height_mm": np.full(count, beam["width"])}
            columns.update(position_x_mm=beam["centres"][:, 0], position_y_mm=beam["centres"][:, 1])
            for i, outline in enumerate(beam["outlines"]):
                stored(name, f"BEV_structure_contour_points/PTV/Segment_{i + 1}", outline)
            save(f"patient/Beams/Beam_{number}_MetaData.json", {
                "ID": number, "gantry_angle": number, "couch_angle": 0,
                "beamlets": {f"{key}_File": stored(name, f"beamlets/{key}", values[None]) for key, values in columns.items()},
                "BEV_structure_contour_points_File": f"{name}/BEV_structure_contour_points",
                "influenceMatrixSparse_File": stored(name, "inf_matrix_sparse", np.c_[entries.row, entries.col, entries.data].astype(self.precision)),
            })
        named = lambda name: {"structure_name": name, **({"structure_def": self.derived[name][0]} if name in self.derived else {})}
        limits = [{"type": kind, "parameters": named(name), "constraints": {"limit_dose_gy": gray}} for kind, name, gray in self.limits]
        limits[-1]["constraints"] = {"limit_dose_gy": f"{self.limits[-1][2] / GRAY}*prescription_gy"}
        volume = {"type": "dose_volume_V", "parameters": {"structure_name": "CORD", "dose_gy": 5}, "constraints": {"limit_volume_perc": 1}}
        save("criteria.json", {"pres_per_fraction_gy": GRAY / FRACTIONS, "num_of_fractions": FRACTIONS, "criteria": [*limits[:-1], volume]})
        save("objectives.json", {"prescription_gy": GRAY, "constraints": limits[-1:], "objective_functions": [
            *[{"type": kind, **named(name), "weight": weight, **written} for kind, name, weight, _, written in self.terms],
            {"type": "linear-overdose", "structure_name": "CORD", "weight": 100, "dose_gy": 5},
            {"type": "smoothness-quadratic", "weight": self.smoothness},
        ]})

    def share(self, mask):
        return (self.rows[mask] >= 0).mean()


class Problem:
    """In Gy per fraction, as PortPy has it."""

    def __init__(self, patient):
        pictures, blocks = [], []
        for number in patient.chosen:
            picture = in_field(patient.beams[number])
            kept = np.sort(picture[picture >= 0])
            pictures.append(np.where(picture < 0, -1, sum(own.shape[1] for own in blocks) + np.searchsorted(kept, picture)))
            blocks.append(patient.beams[number]["doses"][:, kept].astype(patient.precision).astype(float))
        self.A = sparse.hstack(blocks).tocsr()
        self.count = self.A.shape[1]
        unit = sparse.identity(self.count, format="csr")
        self.bends = 0
        for share, views in ((0.6, pictures), (0.4, [own.T for own in pictures])):
            lines = sum(1 + np.diff(own).any(0).sum() for own in views)
            a, b = (np.concatenate([own[:, part].ravel() for own in views]) for part in (slice(-1), slice(1, None)))
            steps = (unit[a] - unit[b])[np.minimum(a, b) >= 0]
            self.bends = self.bends + patient.smoothness * share / lines * steps.T @ steps
        masks = {**patient.masks, **{name: mask & patient.masks["BODY"] for name, (_, mask) in patient.derived.items()}}
        self.members = {name: np.unique(patient.rows[mask & (patient.rows > 0)], return_counts=True) for name, mask in masks.items()}
        self.terms = [
            (self.members[name][0], -1 if "under" in kind else 1, gray / FRACTIONS, weight)
            for kind, name, weight, gray, _ in patient.terms if name in masks and len(self.members[name][0])
        ]
        rows, bounds, doses = [], [], sparse.identity(self.A.shape[0], format="csr")
        for kind, name, gray in patient.limits:
            own, volumes = self.members[name]
            if kind == "mean_dose":
                rows.append(sparse.csr_matrix(volumes / volumes.sum()) @ doses[own])
                bounds.append([gray / patient.share(masks[name])])
            elif name != "GTV":
                rows.append(doses[own])
                bounds.append(np.full(len(own), gray))
        self.limits = sparse.diags(FRACTIONS / np.concatenate(bounds)) @ sparse.vstack(rows)

    def cost(self, x, dose):
        """With its slopes by the dose."""
        cost, slopes = x @ self.bends @ x, np.zeros(len(dose))
        for rows, side, gray, weight in self.terms:
            miss = np.maximum(0, side * (dose[rows] - gray))
            cost += weight * np.mean(miss**2)
            slopes[rows] += 2 * weight * side * miss / len(rows)
        return cost, slopes

    def score(self, x):
        """The cost, the largest share by which a limit is broken, and each structure's mean over the course."""
        dose = self.A @ x
        means = {name: FRACTIONS * np.average(dose[rows], weights=volumes) for name, (rows, volumes) in self.members.items() if len(rows)}
        return {"cost": self.cost(x, dose)[0], "broken": (self.limits @ dose).max() - 1, "means": means}

    def optimum(self):
        """By the method of multipliers around L-BFGS-B."""
        x, multipliers, rho = np.zeros(self.count), np.zeros(self.limits.shape[0]), 1e4

        def augmented(x):
            dose = self.A @ x
            cost, slopes = self.cost(x, dose)
            pushed = np.maximum(0, multipliers + rho * (self.limits @ dose - 1))
            return cost + pushed @ pushed / (2 * rho), self.A.T @ (slopes + self.limits.T @ pushed) + 2 * self.bends @ x

        for _ in range(30):
            x = optimize.minimize(augmented, x, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(0), options={"ftol": 1e-12, "maxcor": 30}).x
            excess = self.limits @ (self.A @ x) - 1
            multipliers = np.maximum(0, multipliers + rho * excess)
            rho *= 2
            if excess.max() < 1e-6:
                break
        return self.score(x / max(1, 1 + excess.max()))


if __name__ == "__main__":
    source, seed, folder, *plan = sys.argv[1:]
    patient = Patient(source, int(seed))
    problem = Problem(patient)
    if plan:
        print(json.dumps(problem.score(np.array(json.loads(pathlib.Path(plan[0]).read_text())["weights"]))))
    else:
        patient.write(pathlib.Path(folder))
        print(json.dumps(problem.optimum()))
