// A limit is held on the voxels that its class owns. Here it is also checked on what the user may take it to cover:
// the whole structure, and the structure as it was drawn.

import type { Structure, TissueClass } from "../case/case.ts";
import { limitsOf } from "../case/class-limits.ts";
import { type Goal, percentOf } from "../case/goals.ts";
import { axesOf, type Grid, stridesOf } from "../case/grid.ts";
import { unitOf } from "../case/quantity.ts";
import { type Geometry, Volumes } from "../case/volumes.ts";
import { quote } from "../input/errors.ts";
import { type ClassDose, extreme, volumeOf } from "./class-dose.ts";
import { checkLimit, type LimitCheck, type WiderCheck } from "./limits.ts";

/** Interpolation moves the dose at every edge a little, so only a miss by this share of the limit is warned of. */
const GRID_TOLERANCE = 0.05;

type DoseAt = (voxel: number) => number;

/** For each centre of `to`: the plane of `from` before it, and the share of the next. Beyond the ends, the end holds. */
function neighbours(from: Float64Array, to: Float64Array): { plane: number; share: number }[] {
  const way = Math.sign(from[from.length - 1] - from[0]);
  return Array.from(to, (centre) => {
    let plane = 0;
    while (plane + 2 < from.length && way * (from[plane + 1] - centre) <= 0) plane++;
    const share = (centre - from[plane]) / (from[plane + 1] - from[plane]);
    return { plane, share: Math.min(1, Math.max(0, share || 0)) };
  });
}

/** Trilinear. */
function interpolated(doseAt: DoseAt, grid: Grid, drawn: NonNullable<Structure["drawn"]>): Float64Array {
  const strides = stridesOf(grid);
  const axes = axesOf(drawn.grid).map((axis) => ({
    stride: strides[axis],
    at: neighbours(grid[axis], drawn.grid[axis]),
  }));
  const along = (axis: number, voxel: number, first: number): number => {
    if (axis === axes.length) return doseAt(first);
    const { stride, at } = axes[axis];
    const { plane, share } = at[voxel % at.length];
    const rest = Math.floor(voxel / at.length);
    const before = along(axis + 1, rest, first + stride * plane);
    return share === 0 ? before : before + share * (along(axis + 1, rest, first + stride * (plane + 1)) - before);
  };
  return Float64Array.from(drawn.voxels, (voxel) => along(0, voxel, 0));
}

/** Voxels that a limit is checked on, with their doses. */
interface Region extends ClassDose {
  /** Its volume in cc, where the smallest voxel of the dose grid has `voxelVolume`. */
  ccGiven(voxelVolume: number): number;
}

function listedRegion(listed: Int32Array, uneven: Volumes | undefined, doseAt: DoseAt): Region {
  const own = { doses: Float64Array.from(listed, doseAt), volumes: uneven?.of(listed) };
  const volume = volumeOf(own);
  return {
    ...own,
    ccGiven: (voxelVolume) => (uneven?.areAbsolute ? volume : (volume / (uneven?.least ?? 1)) * voxelVolume),
  };
}

function drawnRegion(drawn: NonNullable<Structure["drawn"]>, grid: Grid, doseAt: DoseAt): Region {
  const ccGiven = (voxelVolume: number): number => {
    const volumes = Volumes.onAny(drawn.grid);
    const volume = volumes.of(drawn.voxels).reduce((sum, own) => sum + own, 0);
    return volumes.areAbsolute ? volume : (volume / Volumes.onAny(grid).least) * voxelVolume;
  };
  return { doses: interpolated(doseAt, grid, drawn), volumes: Volumes.on(drawn.grid)?.of(drawn.voxels), ccGiven };
}

/** 2 cc stay 2 cc, and one voxel stays one voxel, so their percent changes with the region. */
function goalOn(region: Region, goal: Goal): Goal {
  if (!("absolute" in goal && goal.absolute)) return goal;
  const { cc, voxelVolume, isComplement } = goal.absolute;
  if (cc !== undefined && voxelVolume !== undefined)
    return { ...goal, percent: percentOf(cc, region.ccGiven(voxelVolume), isComplement) };
  const smallest = region.volumes ? extreme(region.volumes, -1) : 1;
  return { ...goal, percent: percentOf(smallest, volumeOf(region), isComplement) };
}

function widerCheck(goal: Goal, own: Region): WiderCheck {
  const { met, value } = checkLimit("", goalOn(own, goal), own);
  return { voxels: own.doses.length, met, value };
}

/** For each of the class's limits. */
export function coverageOf(
  tissue: TissueClass,
  geometry: Geometry,
  doseAt: DoseAt,
): Pick<LimitCheck, "whole" | "drawn">[] {
  const { listed, drawn } = tissue;
  const { grid } = geometry;
  const limits = limitsOf(tissue);
  if (limits.length === 0) return [];
  const whole = listed && listedRegion(listed, Volumes.in(geometry, tissue), doseAt);
  const fine = grid && drawn?.voxels.length && drawnRegion(drawn, grid, doseAt);
  return limits.map((goal) => ({
    ...(whole && { whole: widerCheck(goal, whole) }),
    ...(fine && { drawn: widerCheck(goal, fine) }),
  }));
}

/** What a reader of "pass" would not expect. */
export function coverageWarnings(limits: readonly LimitCheck[]): string[] {
  return limits.flatMap(({ class: name, limit, dose, met, voxels, whole, drawn, scenario, quantity }) => {
    const unit = unitOf({ quantity });
    const text = limit === "min" || limit === "max" ? `${limit} ${dose} ${unit}` : limit;
    const subject = `the limit ${quote(text)} of ${quote(name)}${scenario ? ` (${scenario})` : ""}`;
    const held =
      voxels === 0
        ? "was not applied, since the class has no voxels"
        : `holds on ${voxels} voxel${voxels === 1 ? "" : "s"}`;
    const fails = (where: string, wider: WiderCheck): string[] => [
      `${subject} ${held}${voxels === 0 ? ". It FAILS" : ", but FAILS"} on ${where}, where it reaches ${wider.value?.toFixed(2)} ${unit}`,
    ];
    if (!met && voxels !== 0) return [];
    if (whole && !whole.met)
      return fails(`all ${whole.voxels} that the class asked for, some of which other classes own`, whole);
    if (drawn && !drawn.met && Math.abs((drawn.value ?? dose) - dose) > GRID_TOLERANCE * dose)
      return fails(
        `the ${drawn.voxels} voxels of the CT grid that the structure was drawn on, which the dose grid is too coarse to follow`,
        drawn,
      );
    return voxels === 0 ? [`${subject} ${held}`] : [];
  });
}
