"""TROTS files from a matRad workspace's matrix, with their costs by NumPy and their optima by SciPy.

python trots.py WORKSPACE KIND VERSION FILE [PLAN] writes FILE, or with PLAN gives what that costs.
"""
import json
import sys

import numpy as np
import scipy.optimize as optimize
import scipy.sparse as sparse

import matfile
import workspace

LINEAR, QUADRATIC, EUD, LTCP, DVH, CHAIN = range(1, 7)


class Problem:
    def __init__(self, beams):
        self.beams, self.matrices, self.entries = beams, [], []

    def matrix(self, name, A, b=0.0, c=np.zeros(0), kind=0):
        self.matrices.append({"Name": name, "A": A, "b": b, "c": c, "Type": kind})
        return len(self.matrices)

    def add(self, place, kind, minimise, bound=None, weight=1.0, parameters=(), active=True, chain=()):
        self.entries.append({
            "dataID": place, "Name": self.matrices[place - 1]["Name"], "Type": kind, "Minimise": minimise,
            "IsConstraint": bound is not None, "Objective": 7.0 if bound is None else bound, "Weight": weight,
            "Parameters": np.array(parameters, float), "Active": active, "Priority": 1, "Chain": np.array(chain, float),
        })

    def active(self):
        for entry in self.entries:
            stored = self.matrices[entry["dataID"] - 1]
            if entry["Active"]:
                A = sparse.csr_matrix(stored["A"].astype(float))
                yield entry, A, np.zeros(A.shape[0]) + np.ravel(stored["b"]), np.sum(stored["c"]), 1 if entry["Minimise"] else -1

    def score(self, x):
        """The cost, and the largest share of its bound by which a constraint is broken."""
        cost = broken = 0.0
        for entry, A, b, c, sign in self.active():
            own = value(entry, A, b, c, x)[0]
            if entry["IsConstraint"]:
                broken = max(broken, sign * (own - entry["Objective"]) / (abs(entry["Objective"]) or 1))
            else:
                cost += sign * entry["Weight"] * own
        return {"cost": cost, "broken": broken}

    def optimum(self, start):
        """By HiGHS if all is linear. Else by SLSQP, without the dose-volume entries, which `score` shows not to bind."""
        n, entries = self.beams, list(self.active())
        # An extreme has one more variable, and a dose-volume entry a binary one for each row.
        is_linear = all(entry["Type"] in (LINEAR, DVH) for entry, *_ in entries)
        counts = [
            A.shape[0] * is_linear if entry["Type"] == DVH else int(entry["Type"] == LINEAR and not entry["IsConstraint"])
            for entry, A, *_ in entries
        ]
        size = n + sum(counts)
        costs, binary, rows, limits, smooth, first = np.zeros(size), np.zeros(size), [], [], [], n
        widened = lambda A, own: sparse.hstack(
            [A, sparse.csr_matrix((A.shape[0], first - n)), own, sparse.csr_matrix((A.shape[0], size - first - own.shape[1]))]
        )
        for (entry, A, b, c, sign), count in zip(entries, counts):
            m = A.shape[0]
            if entry["Type"] == LINEAR:
                rows.append(widened(sign * A, sparse.csr_matrix(np.full((m, count), -sign))))
                limits.append(sign * (entry["Objective"] * entry["IsConstraint"] - b))
                costs[first : first + count] = sign * entry["Weight"]
            elif count:
                # Each binary marks a row on the costly side of the dose.
                binary[first : first + m] = 1
                rows.append(widened(sign * A, -100 * sparse.identity(m)))
                limits.append(sign * (entry["Parameters"][0] - b) - 1e-4)
                if entry["IsConstraint"]:
                    rows.append(widened(sparse.csr_matrix((1, n)), sparse.csr_matrix(np.ones((1, m)))))
                    limits.append([m * (entry["Objective"] if sign > 0 else 1 - entry["Objective"])])
                else:
                    costs[first : first + m] = entry["Weight"] / m
            elif entry["Type"] != DVH:
                smooth.append((entry, A, b, c, sign))
            first += count
        G, h = sparse.vstack(rows).tocsr(), np.concatenate(limits)
        if is_linear:
            bounds = optimize.Bounds(0, np.where(binary, 1, np.inf))
            found = optimize.milp(costs, constraints=optimize.LinearConstraint(G, ub=h), integrality=binary, bounds=bounds, options={"mip_rel_gap": 1e-7})
            return self.score(found.x[:n])

        def summed(parts, z, factor):
            values = [value(*part[:4], z[:n]) for part in parts]
            total = sum(factor(part) * own[0] for part, own in zip(parts, values))
            return total, np.r_[sum((factor(part) * own[1] for part, own in zip(parts, values)), np.zeros(n)), np.zeros(size - n)]

        def objective(z):
            total, gradient = summed([part for part in smooth if not part[0]["IsConstraint"]], z, lambda part: part[4] * part[0]["Weight"])
            return total + costs @ z, gradient + costs

        dense = -G.toarray()
        constraints = [{"type": "ineq", "fun": lambda z: h + dense @ z, "jac": lambda z: dense}]
        for part in [part for part in smooth if part[0]["IsConstraint"]]:
            room = lambda z, part=part: summed([part], z, lambda own: -own[4])
            offset = part[4] * part[0]["Objective"]
            constraints.append({"type": "ineq", "fun": lambda z, room=room, offset=offset: offset + room(z)[0], "jac": lambda z, room=room: room(z)[1]})
        found = optimize.minimize(objective, np.r_[start, np.full(size - n, 50)], jac=True, bounds=[(0, None)] * size, constraints=constraints, method="SLSQP", options={"maxiter": 1000, "ftol": 1e-10})
        return self.score(found.x[:n])


def value(entry, A, b, c, x):
    """With its gradient, where it is smooth."""
    d, given = A @ x + b, entry["Parameters"]
    if entry["Type"] == LINEAR:
        return (d.max() if entry["Minimise"] else d.min()), None
    if entry["Type"] == QUADRATIC:
        return x @ (A @ x) / 2 + b @ x + c, (A @ x + A.T @ x) / 2 + b
    if entry["Type"] == EUD:
        eud = np.mean(d ** given[0]) ** (1 / given[0])
        return eud, A.T @ (d / (eud or 1)) ** (given[0] - 1) / len(d)
    if entry["Type"] == LTCP:
        terms = np.exp(-given[1] * (d - given[0])) / len(d)
        return terms.sum(), -given[1] * (A.T @ terms)
    return np.mean(d >= given[0]), None


def sampled(path, beams, sizes, seed=0):
    """Rows of the target, the core and the rest, for sums of neighbouring beams. Even weights give the target 50 Gy."""
    random = np.random.default_rng(seed)
    dose, _, structures = workspace.load(path)
    count = dose.shape[1]
    dose = dose @ sparse.csr_matrix((np.ones(count), (np.arange(count), np.arange(count) * beams // count)))
    target, core = structures["OuterTarget"], structures["Core"]
    rest = np.setdiff1d(np.flatnonzero(dose.getnnz(1)), np.r_[target, core])
    dose = dose * (50 / dose[target].sum(1).mean())
    return lambda: [dose[np.sort(random.choice(own, min(size, len(own)), False))] for own, size in zip((target, core, rest), sizes)], random


def differences(beams, order):
    return sparse.csr_matrix(np.diff(np.identity(beams), order, axis=0))


def mean_of(A):
    return np.asarray(A.mean(0), np.float32)


def every(path, beams=60, sizes=(150, 60, 150), seed=0):
    """Each type as an objective and as a constraint, on each kind of matrix."""
    draw, random = sampled(path, beams, sizes, seed)
    target, core, rest = draw()
    problem, bends = Problem(beams), differences(beams, 2)
    ptv = problem.matrix("PTV", target.toarray().astype(np.float32))
    organ = problem.matrix("Core", core, random.uniform(0, 0.5, (core.shape[0], 1)))
    body = problem.matrix("Body", rest)
    nothing = problem.matrix("Lens", sparse.csr_matrix((9, beams)))
    bending = problem.matrix("Bending", (bends.T @ bends).tocsc(), random.normal(0, 0.1, (beams, 1)), 0.3, 2)
    steps = problem.matrix("Steps", differences(beams, 1), kind=1)
    problem.add(ptv, LINEAR, True, 58)
    problem.add(ptv, LINEAR, False, 38)
    problem.add(ptv, LINEAR, False, weight=0.5)
    problem.add(ptv, LTCP, True, parameters=(50, 0.4))
    problem.add(ptv, LTCP, True, 1.2, parameters=(49, 0.2))
    problem.add(ptv, EUD, False, 47, parameters=(-8,))
    problem.add(ptv, DVH, False, 0.5, parameters=(45,))
    problem.add(problem.matrix("PTV (mean)", mean_of(target)), LINEAR, False, weight=0.1)
    problem.add(organ, LINEAR, True, weight=0.05)
    problem.add(organ, EUD, True, weight=0.1, parameters=(6,))
    problem.add(organ, DVH, True, weight=3.0, parameters=(57,))
    problem.add(problem.matrix("Core (mean)", mean_of(core)), LINEAR, True, 46)
    problem.add(problem.matrix("Body (mean)", mean_of(rest)), LINEAR, True, weight=0.2)
    problem.add(body, EUD, True, 40, parameters=(3,))
    problem.add(body, DVH, True, 0.5, parameters=(45, 5))
    problem.add(nothing, LINEAR, True, weight=2.0)
    problem.add(nothing, EUD, True, 5, parameters=(2,))
    problem.add(bending, QUADRATIC, True, weight=0.02)
    problem.add(bending, QUADRATIC, True, 12)
    problem.add(steps, LINEAR, True, 0.7)
    problem.add(steps, LINEAR, False, -0.6)
    problem.add(body, LINEAR, True, 1, active=False)
    problem.add(ptv, CHAIN, True, 0, active=False, chain=[[1, 1, 1]])
    return problem


def robust(path, beams=400, sizes=(60, 30, 40), seed=0):
    """Linear, as TROTS's proton cases are: nine scenarios, one below the other."""
    draw, random = sampled(path, beams, sizes, seed)
    scenarios = [draw() for _ in range(9)]
    target, core, rest = [sparse.vstack(own) for own in zip(*scenarios)]
    problem = Problem(beams)
    ctv = problem.matrix("CTV", target)
    problem.add(ctv, LINEAR, False, 45)
    problem.add(ctv, LINEAR, True, weight=0.4)
    problem.add(problem.matrix("Core", core), LINEAR, True, weight=0.1)
    problem.add(problem.matrix("Core (mean)", np.vstack([mean_of(own[1]) for own in scenarios])), LINEAR, True, weight=0.2)
    problem.add(problem.matrix("Body", rest), LINEAR, True, 60)
    problem.add(problem.matrix("MU", np.ones((1, beams), np.float32), kind=1), LINEAR, True, weight=1e-3)
    return problem


def volumes(path, beams=20, sizes=(30, 16, 20), seed=0):
    """Dose-volume entries that bind."""
    target, core, rest = sampled(path, beams, sizes, seed)[0]()
    problem = Problem(beams)
    ptv, organ = problem.matrix("PTV", target), problem.matrix("Core", core)
    problem.add(ptv, LINEAR, True, 56)
    problem.add(ptv, DVH, False, weight=10.0, parameters=(50,))
    problem.add(organ, DVH, True, 0.5, parameters=(40,))
    problem.add(organ, DVH, True, weight=2.0, parameters=(30,))
    problem.add(problem.matrix("Body (mean)", mean_of(rest)), LINEAR, True, weight=0.05)
    return problem


def save(problem, path, version, x):
    data = {"matrix": problem.matrices, "misc": {"size": problem.beams, "real": problem.beams}}
    matfile.write(path, {"problem": problem.entries, "data": data, "solutionX": x[:, None]}, version)


if __name__ == "__main__":
    source, kind, version, path, *plan = sys.argv[1:]
    problem = {"every": every, "robust": robust, "volumes": volumes}[kind](source)
    if plan:
        with open(plan[0]) as file:
            print(json.dumps(problem.score(np.array(json.load(file)["weights"]))))
    else:
        x = np.random.default_rng(1).uniform(0.9, 1.1, problem.beams)
        save(problem, path, version, x)
        print(json.dumps({"stored": problem.score(x), "optimum": problem.optimum(x)}))
