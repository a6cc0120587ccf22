// A patient from a CT and its contours: the dose grid, the structures on it, and the stopping powers.
import type { Structure } from "../case/case.ts";
import { type Grid, stridesOf, voxelCount } from "../case/grid.ts";
import { type Bounds, boundsOf, forEachSample, maskOf, stepFor, volumeOfSlabs } from "../imaging/contours.ts";
import { indicesOf, structureNamed } from "../imaging/derive.ts";
import { AXES, imageEdges, subdivided } from "../imaging/image.ts";
import { bodyAmong, type Roi, type Scan } from "../imaging/scan.ts";
import { quote, type Refuse } from "../input/errors.ts";
import { type Anatomy, centredGrid, gridCounts, refuserOf, type StructureSpec, shapeMask } from "./anatomy.ts";
import { type DensityRules, densityOn } from "./ct-density.ts";
import type { HounsfieldTable } from "./hounsfield.ts";
import { Medium } from "./medium.ts";
import type { Geometry } from "./spec.ts";

/** mm. Rays are traced through voxels of at most this size, unless there would be too many. */
const TRACED_VOXEL = 1.5;
/** Of a finer grid, for rays or for margins. */
const MOST_FINE_VOXELS = 2 ** 26;
/** What lies outside the body, and still slows the beam. */
const SUPPORTS = ["SUPPORT", "FIXATION", "BOLUS"];

/** By DICOM's RTROIInterpretedType. */
export const TYPES: Record<string, Structure["type"]> = {
  PTV: "target",
  CTV: "target",
  ITV: "target",
  GTV: "target",
  EXTERNAL: "body",
  ORGAN: "organ",
  OAR: "organ",
  AVOIDANCE: "organ",
  ...Object.fromEntries(
    [...SUPPORTS, "MARKER", "REGISTRATION", "ISOCENTER", "CONTRAST_AGENT"].map((type) => [type, "ignored"]),
  ),
};

const shortened = (value: number): number => Number(value.toPrecision(3));

function clipped({ low, high }: Bounds, to: Bounds): Bounds {
  return { low: low.map((mm, i) => Math.max(mm, to.low[i])), high: high.map((mm, i) => Math.min(mm, to.high[i])) };
}

/** The voxels that hold most of it, as many as its volume fills. */
function fullestVoxels({ slabs }: Roi, grid: Grid, spacing: readonly number[]): Int32Array {
  const strides = stridesOf(grid);
  const volumes = new Map<number, number>();
  forEachSample(slabs, Math.max(stepFor(slabs, 1e6), Math.min(...spacing) / 8), (x, y, z, volume) => {
    const places = [x, y, z].map((mm, i) => Math.round((mm - grid[AXES[i]][0]) / spacing[i]));
    if (places.some((place, i) => place < 0 || place >= grid[AXES[i]].length)) return;
    const voxel = places[0] * strides.x + places[1] * strides.y + places[2] * strides.z;
    volumes.set(voxel, (volumes.get(voxel) ?? 0) + volume);
  });
  const filled =
    [...volumes.values()].reduce((sum, volume) => sum + volume, 0) / (spacing[0] * spacing[1] * spacing[2]);
  const fullest = [...volumes].sort((a, b) => b[1] - a[1]).slice(0, Math.ceil(filled - 1e-6) || 1);
  return Int32Array.from(fullest, ([voxel]) => voxel).sort();
}

/** A voxel is in a structure if its centre is. One that would lose half of its volume so gets the voxels that hold most of it. */
function structureOf(
  roi: Roi,
  grid: Grid,
  spacing: readonly number[],
  covered: Bounds,
): Structure & { isSampled: boolean } {
  const { name, slabs } = roi;
  const doubts = [...roi.doubts];
  const own = boundsOf(slabs);
  const inside = clipped(own, covered);
  const isCut = AXES.some((_, i) => own.high[i] - own.low[i] - (inside.high[i] - inside.low[i]) > spacing[i]);
  if (isCut) doubts.push(`${quote(name)} reaches beyond the CT or the dose grid, and only its part within them counts`);
  const centred = indicesOf(maskOf(slabs, grid));
  const cc = volumeOfSlabs(slabs);
  const voxelCc = (spacing[0] * spacing[1] * spacing[2]) / 1000;
  const isSampled = centred.length * voxelCc > cc / 2 || (isCut && centred.length > 0);
  const voxels = isSampled ? centred : fullestVoxels(roi, grid, spacing);
  if (!isSampled && voxels.length > 0)
    doubts.push(
      `${quote(name)} (${shortened(cc)} cc) is too small or thin for voxels of ${shortened(voxelCc)} cc, and is given the ${voxels.length === 1 ? "one that holds" : `${voxels.length} that hold`} most of it`,
    );
  return { name, voxels, type: TYPES[roi.type], doubts, isSampled };
}

function bodyOf({ rois }: Scan, named: string | undefined, refuse: Refuse): Roi | undefined {
  if (named === undefined) return bodyAmong(rois);
  return named === "none" ? undefined : structureNamed(rois, named, (reason) => refuse(["anatomy", "body"], reason));
}

/** The file's first, the larger before the smaller, and then the case's in its order. */
function overridesOf(
  { rois }: Scan,
  { overrides = true, structures }: Geometry["anatomy"],
): { rules: DensityRules["overrides"]; warnings: string[] } {
  const own = structures.flatMap(({ name, density }) => {
    const roi = rois.find((other) => other.name === name);
    return roi && density !== undefined ? [{ name, slabs: roi.slabs, stoppingPower: density }] : [];
  });
  const filed = rois
    .flatMap(({ name, slabs, override }) =>
      overrides && override ? [{ name, slabs, cc: volumeOfSlabs(slabs), ...override }] : [],
    )
    .sort((a, b) => b.cc - a.cc);
  const followed = filed.filter(({ name }) => !own.some((other) => other.name === name));
  const listed = followed.map(
    ({ name, stoppingPower, basis }) => `${quote(name)} has ${stoppingPower.toFixed(3)}, from its ${basis}`,
  );
  const rules = [
    ...filed.map((rule) => own.find(({ name }) => name === rule.name) ?? rule),
    ...own.filter(({ name }) => !filed.some((rule) => rule.name === name)),
  ];
  return {
    rules,
    warnings: listed.length > 0 ? [`the structure set overrides the CT's stopping powers: ${listed.join("; ")}`] : [],
  };
}

/** The means over the dose grid's voxels. `fine` cuts each into `parts`, and starts `before` of them sooner. */
function coarsened(
  values: Float32Array,
  fine: Grid,
  grid: Grid,
  parts: readonly number[],
  before: readonly number[],
): Float32Array {
  const means = new Float32Array(voxelCount(grid));
  const share = 1 / (parts[0] * parts[1] * parts[2]);
  for (let k = 0; k < grid.z.length * parts[2]; k++) {
    for (let i = 0; i < grid.x.length * parts[0]; i++) {
      const from =
        before[1] * parts[1] + fine.y.length * (i + before[0] * parts[0] + fine.x.length * (k + before[2] * parts[2]));
      const to = grid.y.length * (Math.floor(i / parts[0]) + grid.x.length * Math.floor(k / parts[2]));
      for (let j = 0; j < grid.y.length * parts[1]; j++)
        means[to + Math.floor(j / parts[1])] += share * values[from + j];
    }
  }
  return means;
}

/** The dose grid, with whole voxels added until it holds `bounds`, and then cut finer. */
function tracedGrid(
  grid: Grid,
  voxel: readonly number[],
  bounds: Bounds,
  refuse: Refuse,
): { fine: Grid; parts: number[]; before: number[] } {
  const added = (mm: number, i: number): number => Math.max(0, Math.ceil(mm / voxel[i] - 0.5 - 1e-6));
  const before = AXES.map((axis, i) => added(grid[axis][0] - bounds.low[i], i));
  const counts = AXES.map(
    (axis, i) => before[i] + grid[axis].length + added(bounds.high[i] - grid[axis][grid[axis].length - 1], i),
  );
  const centre = AXES.map((axis, i) => grid[axis][0] + ((counts[i] - 1) / 2 - before[i]) * voxel[i]);
  const wider = centredGrid(counts, voxel, centre, refuse);
  let parts = voxel.map((mm) => Math.ceil(mm / TRACED_VOXEL - 1e-9));
  while (voxelCount(wider) * parts[0] * parts[1] * parts[2] > MOST_FINE_VOXELS)
    parts = parts.map((count) => Math.max(1, count - 1));
  return { fine: subdivided(wider, voxel, parts), parts, before };
}

const hasShape = ({ shapes, minus, voxels }: StructureSpec): boolean =>
  shapes.length + minus.length + voxels.length > 0;

/** The dose grid holds the body and every structure but the supports, as far as the CT reaches. */
export function anatomyOfScan(scan: Scan, table: HounsfieldTable, spec: Geometry["anatomy"], refuse: Refuse): Anatomy {
  const { ct, rois, position } = scan;
  const { voxel } = spec;
  const edges = imageEdges(ct);
  const scanned = { low: edges.map((own) => own[0]), high: edges.map((own) => own[own.length - 1]) };
  const body = bodyOf(scan, spec.body, refuse);
  const { rules: overrides, warnings } = overridesOf(scan, spec);
  const supports = rois.filter(({ type }) => SUPPORTS.includes(type));
  const around = (parts: readonly Pick<Roi, "slabs">[]): Bounds =>
    body ? clipped(boundsOf(parts.flatMap(({ slabs }) => slabs)), scanned) : scanned;
  const { low, high } = around(rois.filter((roi) => roi === body || TYPES[roi.type] !== "ignored"));
  if (low.some((mm, i) => !(mm < high[i])))
    refuse(["anatomy", "dicom"], "the structures lie outside the CT; check that both are of one patient");
  const counts = gridCounts(
    high.map((mm, i) => mm - low[i]),
    voxel,
  );
  const grid = centredGrid(
    counts,
    voxel,
    low.map((mm, i) => Math.round(50 * (mm + high[i])) / 100),
    refuse,
  );

  const { fine, parts, before } = tracedGrid(
    grid,
    voxel,
    around([...rois.filter((roi) => roi === body), ...supports, ...overrides]),
    refuse,
  );
  const spacing = voxel.map((mm, i) => mm / parts[i]);
  const values = densityOn(fine, spacing, ct, {
    table,
    overrides,
    kept: body && [body, ...supports].map(({ slabs }) => slabs),
  });
  if (!body && spec.body === undefined)
    warnings.push(
      "no structure outlines the body, so all that the CT shows is in the beam's way, the scanner's couch too",
    );
  for (const { name } of supports.filter(({ type }) => type === "BOLUS"))
    warnings.push(`the bolus ${quote(name)} is in place for every field`);

  const drawn = rois.map((roi) => structureOf(roi, grid, voxel, { low, high }));
  const structures: Structure[] = drawn.map(({ isSampled: _, ...own }, i) =>
    rois[i] === body ? { ...own, type: "body" } : own,
  );
  for (const [i, own] of spec.structures.entries()) {
    const refuseOwn = refuserOf(spec.structures, i, refuse);
    if (!hasShape(own))
      structureNamed(rois, own.name, (reason) =>
        refuseOwn(["name"], `with no shapes it must be one of the structure set: ${reason}`),
      );
    else if (rois.some(({ name }) => name === own.name))
      refuseOwn(["name"], `the structure set has a ${quote(own.name)} already`);
    else if (own.voxels.length > 0) refuseOwn(["voxels"], "with a CT, give shapes in its coordinates");
    else {
      structures.push({ name: own.name, voxels: indicesOf(shapeMask(own, grid, refuseOwn)) });
      if (own.density !== undefined)
        for (const at of indicesOf(shapeMask(own, fine, refuseOwn))) values[at] = own.density;
    }
  }
  for (const { name, reason } of scan.unusable)
    structures.push({
      name,
      voxels: new Int32Array(),
      type: "ignored",
      doubts: [`${quote(name)} has no volume: ${reason}`],
    });

  const thirds = voxel.map((mm) => (mm > TRACED_VOXEL && 27 * voxelCount(grid) <= MOST_FINE_VOXELS ? 3 : 1));
  const finer = subdivided(grid, voxel, thirds);
  const fineMaskOf = (structure: Structure): Uint8Array | undefined => {
    const i = structures.indexOf(structure);
    return drawn[i]?.isSampled ? maskOf(rois[i].slabs, finer) : undefined;
  };
  return {
    grid,
    spacing: voxel,
    density: coarsened(values, fine, grid, parts, before),
    structures,
    medium: new Medium(fine, spacing, values),
    finer: { grid: finer, maskOf: fineMaskOf },
    position,
    scanned,
    warnings,
  };
}
