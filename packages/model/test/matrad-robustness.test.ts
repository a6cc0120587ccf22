import { describe, expect, test } from "vitest";
import { convertCase, readCase } from "../src/formats/index.ts";
import { evaluate } from "../src/index.ts";
import { file } from "./helpers.ts";
import { MAT_WRITERS } from "./mat-samples.ts";
import { cellOf, objective, Sparse, structure, workspace } from "./mat-writer.ts";

const beam = (...doses) => new Sparse(doses.map((dose) => [dose]));
const aim = (robustness) => objective("SquaredDeviation", [3], 1, { robustness });
const spare = (robustness) => objective("SquaredOverdosing", [0], 2, { robustness });
const within = (low, high, robustness, mode = 2) => ({
  className: "DoseConstraints.matRad_MinMaxDose",
  parameters: [low, high, mode],
  robustness,
});
const logSumExp = (...costs) => Math.log(costs.reduce((sum, cost) => sum + Math.exp(cost), 0));

// At weight 1, the target's objective is 0, 1 and 4 in the three scenarios, and the organ's 2, 8 and 0.5.
const MATRICES = [beam(3, 1, 0, 0), beam(4, 2, 0, 0), beam(1, 0.5, 0, 0)];
const scenProb = Float64Array.of(0.5, 0.25, 0.125);

describe.each(["v7", "v7.3"])("MAT %s", (version) => {
  const read = (target, organ, { physicalDose = cellOf([1, 3], MATRICES), mode, ...pln } = {}) => {
    const cst = [structure("PTV", "TARGET", [1], 1, target), structure("Cord", "OAR", [2], 2, organ)];
    const variables = workspace({
      cst,
      dij: { physicalDose },
      pln: { numOfFractions: 1, bioModel: "none", multScen: { scenProb }, ...pln },
    });
    return readCase(file("a.mat", MAT_WRITERS[version](variables)), undefined, { robust: mode && { mode } });
  };
  const phases = { physicalDose: cellOf([3, 1], MATRICES), propOpt: { scen4D: "all" } };
  const one = { physicalDose: [MATRICES[1]], multScen: "nomScen" };

  test.each([
    [[aim("STOCH")], [spare("none")], {}, 0.25 + 0.5 + 2],
    [[aim("COWC")], [spare("COWC")], {}, logSumExp(2, 9, 4.5)],
    [[aim("OWC")], [spare("none")], {}, logSumExp(0, 1, 4) + 2],
    [[aim("COWC"), aim("STOCH")], [spare("none"), spare("COWC")], {}, logSumExp(2, 9, 4.5) + 0.75 + 2],
    [[aim("COWC")], [spare("COWC")], { propOpt: { useLogSumExpForRobOpt: 0 } }, 9],
    [[aim("STOCH")], [spare("none")], phases, 0.75 + 10.5],
    [[aim("VWWC"), aim("OWC"), aim("STOCH")], [spare("VWWC_INV"), spare("OWC")], one, 3 + 16],
    [[aim("PROB")], [spare("VWWC")], { mode: "worst" }, 9],
    [[aim("none")], [within(0, 1.5, "none"), spare("STOCH")], {}, 1 + 2 + 0.0625],
    [[aim("none")], [within(0, 1.5, "VWWC")], {}, null],
    [[aim("none"), within(1, Infinity, "VWWC")], [within(0, 2, "VWWC")], {}, 0],
    [[aim("none"), within(0, 3.5, "VWWC_INV")], [], {}, null],
  ])("%j, %j and %j cost %d", async (target, organ, keys, penalty) => {
    const result = evaluate(await read(target, organ, keys), [1]);

    expect(result.penalty).toEqual(penalty === null ? null : expect.closeTo(penalty, 13));
  });

  test.each([
    [[aim("VWWC")], {}, /cst\{1,6\}\{1\}.*"PTV" has the robustness "VWWC".*each voxel's dose from another scenario/],
    [[aim("PROB")], {}, /"PROB".*variance/],
    [[aim("OWC"), aim("OWC")], {}, /"OWC".*only one worst case/],
    [[aim("OWC"), aim("COWC")], {}, /"OWC".*only one worst case/],
    [[aim("worst")], {}, /"worst", which matRad does not define/],
    [[within(1, 5, "VWWC")], {}, /"VWWC".*voxelwise limit/],
    [[within(1, Infinity, "VWWC", 1)], {}, /"VWWC".*voxelwise limit/],
    [[within(1, Infinity, "VWWC")], phases, /over several CT phases/],
    [[within(1, 5, "COWC")], {}, /does not define for a constraint/],
    [[aim("STOCH")], { multScen: "wcScen" }, /STOCH needs pln.multScen.scenProb/],
    [[aim("STOCH")], { ...phases, propOpt: { scen4D: Float64Array.of(1, 3) } }, /only some of the CT phases/],
  ])("%j with %j is refused", async (target, keys, message) => {
    const problem = await read(target, [], keys);

    expect(() => evaluate(problem, [1])).toThrow(message);
  });

  test("a plain case cannot say them", async () => {
    const problem = await read([aim("STOCH")], []);

    expect(() => convertCase(problem, "a.npz")).toThrow(/robust objectives/);
  });
});
