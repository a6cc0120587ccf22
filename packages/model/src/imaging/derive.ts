// The key `structures` of a case file: structures that are made from others.
import * as z from "zod";
import type { Structure } from "../case/case.ts";
import { type Grid, stridesOf, voxelCount } from "../case/grid.ts";
import { type Path, quote, type Refuse, suggest } from "../input/errors.ts";
import { amount, nameText, record } from "../input/schema.ts";
import { AXES } from "./image.ts";
import { withMargin } from "./margin.ts";

const names = z.preprocess(
  (value) => (Array.isArray(value) || value === undefined ? value : [value]),
  z.array(nameText).min(1, "must name a structure"),
);
const mm = z.number();

export const derivedSchema = z.array(
  record({
    name: nameText,
    from: names,
    margin: z
      .preprocess(
        (value) => (typeof value === "number" ? [value, value, value] : value),
        z.tuple([mm, mm, mm], "expected mm, or [x, y, z]"),
      )
      .optional(),
    ring: z
      .tuple([amount, amount], "expected [inner, outer] in mm")
      .refine(([inner, outer]) => inner < outer, "the inner distance must be below the outer")
      .optional(),
    within: names.optional(),
    minus: names.optional(),
  }),
);

export type Derivation = z.output<typeof derivedSchema>[number];

/** The union of `from`, then its margin, then a ring around that, and of the result what is `within` and not in `minus`. */
export interface DerivedSpec {
  name: string;
  from: string | string[];
  /** mm, for all axes or for [x, y, z]. Below 0 it shrinks the structure. */
  margin?: number | [number, number, number];
  /** From and to so many mm outside. */
  ring?: [inner: number, outer: number];
  within?: string | string[];
  minus?: string | string[];
}

/** A subdivision of the dose grid, on which structures are known more exactly. */
export interface FinerGrid {
  grid: Grid;
  /** Undefined for a structure that is known only by its voxels. */
  maskOf(structure: Structure): Uint8Array | undefined;
}

export function indicesOf(mask: ArrayLike<number>, above = 0): Int32Array {
  let count = 0;
  for (let i = 0; i < mask.length; i++) if (mask[i] > above) count++;
  const indices = new Int32Array(count);
  for (let i = 0, at = 0; at < count; i++) if (mask[i] > above) indices[at++] = i;
  return indices;
}

/** Each voxel takes the value at its centre. One grid is an odd subdivision of the other. */
function resampled(mask: Uint8Array, from: Grid, to: Grid): Uint8Array {
  const fromStrides = stridesOf(from);
  const toStrides = stridesOf(to);
  const [xs, ys, zs] = AXES.map((axis) =>
    Int32Array.from(
      to[axis],
      (_, i) => fromStrides[axis] * Math.floor(((i + 0.5) * from[axis].length) / to[axis].length),
    ),
  );
  const result = new Uint8Array(voxelCount(to));
  for (let k = 0; k < zs.length; k++)
    for (let i = 0; i < xs.length; i++)
      for (let j = 0; j < ys.length; j++)
        result[i * toStrides.x + j * toStrides.y + k * toStrides.z] = mask[xs[i] + ys[j] + zs[k]];
  return result;
}

/** Keeps of `mask` what has the value `kept` in `other`. */
function keep(mask: Uint8Array, other: Uint8Array, kept: 0 | 1): Uint8Array {
  const result = new Uint8Array(mask.length);
  for (let i = mask.indexOf(1), last = mask.lastIndexOf(1); i <= last && i >= 0; i++)
    if (other[i] === kept) result[i] = mask[i];
  return result;
}

/** The one structure of that name. */
export function structureNamed<Named extends { name: string }>(
  structures: readonly Named[],
  wanted: string,
  refuse: (reason: string) => never,
): Named {
  const matches = structures.filter(({ name }) => name.normalize().trim() === wanted.normalize().trim());
  if (matches.length > 1) refuse(`there are ${matches.length} structures called ${quote(wanted)}`);
  if (structures.length === 0) refuse(`unknown structure ${quote(wanted)}: there are none`);
  const known = structures.map(({ name }) => name);
  return matches[0] ?? refuse(`unknown structure ${quote(wanted)}. ${suggest(wanted, known)}`);
}

/** The given structures, and then the derived ones. Each may use those before it. */
export function withDerived(
  given: readonly Structure[],
  derivations: readonly Derivation[],
  { voxels, grid, finer }: { voxels: number; grid?: Grid; finer?: FinerGrid },
  refuse: Refuse,
): Structure[] {
  const structures = [...given];
  const masks = new Map<Structure, Uint8Array>();
  const maskOf = (structure: Structure): Uint8Array => {
    const known = masks.get(structure) ?? finer?.maskOf(structure);
    if (known) return known;
    const mask = new Uint8Array(voxels);
    for (const voxel of structure.voxels) mask[voxel] = 1;
    return finer && grid ? resampled(mask, grid, finer.grid) : mask;
  };

  for (const [i, { name, from, margin, ring, within, minus }] of derivations.entries()) {
    const path: Path = ["structures", i];
    const doubts: string[] = [];
    const union = (key: string, listed: string[]): Uint8Array => {
      const found = listed.map((own) => structureNamed(structures, own, (reason) => refuse([...path, key], reason)));
      doubts.push(...found.flatMap((own) => own.doubts ?? []));
      return found.map(maskOf).reduce((all, own) => all.map((value, at) => value | own[at]));
    };
    const gridFor = (key: string): Grid =>
      finer?.grid ?? grid ?? refuse([...path, key], "it needs to know where the voxels lie; add the key grid");
    if (structures.some((other) => other.name.normalize().trim() === name.normalize().trim()))
      refuse([...path, "name"], `there is a structure called ${quote(name)} already`);

    let mask = union("from", from);
    if (margin) mask = withMargin(mask, gridFor("margin"), margin);
    if (ring) {
      const [inner, outer] = ring.map((own) => withMargin(mask, gridFor("ring"), [own, own, own]));
      mask = keep(outer, inner, 0);
    }
    if (within) mask = keep(mask, union("within", within), 1);
    if (minus) mask = keep(mask, union("minus", minus), 0);
    const own = indicesOf(finer && grid ? resampled(mask, finer.grid, grid) : mask);
    structures.push({ name, voxels: own, ...(doubts.length > 0 && { doubts }) });
    masks.set(structures[structures.length - 1], mask);
  }
  return structures;
}
