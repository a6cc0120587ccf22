import type { Spots } from "../../case/case.ts";
import type { DoseMatrix } from "../../case/matrix.ts";
import { InputError } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";
import type { Grids } from "./grid.ts";
import { readSetups } from "./setups.ts";

/** mm of water. A ray lists a range shifter for each of its energies, with no thickness where there is none. */
function rangeShiftOf(ray: MatNode, spot: number): number {
  const list = ray.optional("rangeShifter");
  if (!list) return 0;
  const thicknessOf = (shifter: MatNode): number => {
    const mm = shifter.optional("eqThickness")?.number() ?? 0;
    return mm >= 0 && mm < Infinity ? mm : shifter.refuse(`eqThickness must be finite and not negative, not ${mm}`);
  };
  const own = list.item(spot);
  if (own) return thicknessOf(own);
  return list.items().some(thicknessOf) ? list.refuse(`it has no item for the ray's energy ${spot + 1}`) : 0;
}

function describe(dij: MatNode, stf: MatNode, beams: number): Spots {
  const [fields, rays, places] = ["beamNum", "rayNum", "bixelNum"].map((name) => dij.field(name).numbers());
  const raysOf = stf.items().map((field) => field.field("ray").items());
  const spots: Spots = {
    field: new Int32Array(beams),
    energy: new Float64Array(beams),
    x: new Float64Array(beams),
    y: new Float64Array(beams),
    angles: stf.items().map((field) => ({
      gantry: field.optional("gantryAngle")?.number() ?? 0,
      couch: field.optional("couchAngle")?.number() ?? 0,
    })),
  };
  const rangeShift = new Float64Array(beams);
  for (let beam = 0; beam < beams; beam++) {
    const ray = raysOf[fields[beam] - 1]?.[rays[beam] - 1] ?? stf.refuse(`it has no ray for column ${beam + 1} of dij`);
    const position = ray.field("rayPos_bev").numbers();
    spots.field[beam] = fields[beam] - 1;
    spots.energy[beam] =
      ray.field("energy").numbers()[places[beam] - 1] ?? ray.refuse(`it has no energy for column ${beam + 1} of dij`);
    spots.x[beam] = position[0];
    spots.y[beam] = position[2];
    rangeShift[beam] = rangeShiftOf(ray, places[beam] - 1);
  }
  return rangeShift.some((mm) => mm > 0) ? { ...spots, rangeShift } : spots;
}

/** A plan can be optimised without its spots, so an stf that does not fit dij is only a warning. */
export async function readSpots(
  dij: MatNode,
  readStf: () => Promise<MatNode | undefined>,
  matrix: DoseMatrix,
  grids: Grids | undefined,
): Promise<{ spots?: Spots; warnings: string[] }> {
  try {
    const stf = await readStf();
    const spots = stf && describe(dij, stf, matrix.beams);
    return { spots: spots && { ...spots, ...(grids && readSetups(stf, spots, matrix, grids)) }, warnings: [] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { spots: undefined, warnings: [`${error.message}; fields and energy layers are not known`] };
  }
}
