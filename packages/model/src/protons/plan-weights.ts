// An ion plan's metersets, as the weights of a case that has its spots.
import type { Spots } from "../case/case.ts";
import { quote } from "../input/errors.ts";
import { SAME_ENERGY } from "./beam-model.ts";
import { type IonPlan, type PlannedField, PROTONS_PER_WEIGHT } from "./ion-plan.ts";

/** mm and degrees by which a plan's settings may differ from the case's, since files round them. */
const SAME_SETTING = 0.051;

const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= SAME_SETTING;
const isSameAngle = (a: number, b: number): boolean => isNear(((((a - b) % 360) + 540) % 360) - 180, 0);
/** DICOM has places in single precision. */
const keyOf = (energy: number, x: number, y: number): string =>
  [energy, ...[x, y].map((mm) => Math.round(100 * Math.fround(mm)))].join();

function hasGeometry(planned: PlannedField, { angles, setups }: Spots, field: number): boolean {
  if (!isSameAngle(planned.gantry, angles[field].gantry) || !isSameAngle(planned.couch, angles[field].couch))
    return false;
  const setup = setups?.[field];
  const distance = planned.rangeShifter?.distance;
  return (
    !setup ||
    (setup.isocentre.every((mm, axis) => isNear(mm, planned.isocentre[axis])) &&
      setup.position === (planned.position ?? setup.position) &&
      (distance === undefined || isNear(distance, setup.rangeShifter?.distance ?? distance)))
  );
}

/** For each planned spot, the beam of this field that it is, if any. */
function beamsIn({ spots: wanted, rangeShifter }: PlannedField, spots: Spots, field: number): (number | undefined)[] {
  const isNamed = rangeShifter !== undefined && rangeShifter.id === spots.setups?.[field].rangeShifter?.id;
  const thickness = rangeShifter ? (rangeShifter.thickness ?? NaN) : 0;
  const own = [...spots.field.keys()].filter(
    (beam) => spots.field[beam] === field && (isNamed || isNear(spots.rangeShift?.[beam] ?? 0, thickness)),
  );
  const beams = new Map(
    own.toReversed().map((beam) => [keyOf(spots.energy[beam], spots.x[beam], spots.y[beam]), beam]),
  );
  const energies = [...new Set(own.map((beam) => spots.energy[beam]))];
  return wanted.map(({ energy, x, y }) => {
    const nearest = energies.reduce(
      (best, other) => (Math.abs(other - energy) < Math.abs(best - energy) ? other : best),
      Infinity,
    );
    return Math.abs(nearest - energy) <= SAME_ENERGY ? beams.get(keyOf(nearest, x, y)) : undefined;
  });
}

export function weightsOfPlan(plan: IonPlan, spots: Spots, refuse: (reason: string) => never): Float64Array {
  const weights = new Float64Array(spots.field.length);
  const wayOut = "to compute this plan's own spots, name it in protons.plan";
  for (const planned of plan.fields) {
    const name = `the beam ${quote(planned.name)}`;
    const isNamed = (field: number): number => Number(spots.setups?.[field].name === planned.name);
    const candidates = [...spots.angles.keys()]
      .filter((field) => hasGeometry(planned, spots, field))
      .sort((a, b) => isNamed(b) - isNamed(a))
      .map((field) => beamsIn(planned, spots, field));
    if (candidates.length === 0)
      refuse(`no field of the case has the angles, isocentre and range shifter of ${name}; ${wayOut}`);
    const beams = candidates.find((own) => !own.includes(undefined)) ?? candidates[0];
    for (const [i, { energy, x, y, meterset }] of planned.spots.entries()) {
      const beam =
        beams[i] ??
        refuse(
          `${name} has a spot of ${energy} MeV at ${x.toFixed(2)}, ${y.toFixed(2)} mm, which the case has not; ${wayOut}`,
        );
      const protons =
        planned.unit === "NP"
          ? 1
          : (spots.protonsPerMu?.[beam] ??
            refuse(
              `${name} is in MU, and the case's machine does not say how many protons that is; name a beam model that does in protons.machine`,
            ));
      weights[beam] += (meterset * protons) / PROTONS_PER_WEIGHT;
    }
  }
  return weights;
}
