// The variables `problem` and `data` of a TROTS file, as they are stored.
import { type DoseMatrix, matrixFromColumns } from "../../case/matrix.ts";
import type { MatFiles } from "../mat/mat-files.ts";
import type { MatNode } from "../mat/mat-value.ts";

/** An item of data.matrix. */
export interface Operator {
  readonly node: MatNode;
  readonly name: string;
  /** Its values may be negative. */
  readonly matrix: DoseMatrix;
  readonly hasNegative: boolean;
  /** Its rows are no doses, as the sum of the weights is none. */
  readonly isFluence: boolean;
}

/** An active item of `problem`. */
export interface Entry {
  readonly node: MatNode;
  readonly name: string;
  readonly type: number;
  readonly operator: Operator;
  /** As a constraint, whether its bound is an upper one. */
  readonly minimise: boolean;
  /** Of a constraint. */
  readonly bound: number | undefined;
  /** Of an objective. */
  readonly weight: number;
}

export const TYPE = { linear: 1, quadratic: 2, eud: 3, ltcp: 4, dvh: 5, chain: 6 };

export const namesTrots = (files: MatFiles): boolean => files.has("problem") && files.has("data") && !files.has("dij");

/** MATLAB saves a struct array, and SciPy a cell of structs for a list. */
function structsIn(node: MatNode): MatNode[] {
  return node.value.kind === "cell" ? node.cells() : node.items();
}

export async function isTrots(files: MatFiles): Promise<boolean> {
  if (!namesTrots(files)) return false;
  return (await files.at("problem")).unwrapped().fieldNames.includes("dataID");
}

export function finite(node: MatNode): number {
  const value = node.number();
  return Number.isFinite(value) ? value : node.refuse(`must be finite, not ${value}`);
}

function flag(node: MatNode): boolean {
  const value = node.number();
  return value === 0 || value === 1 ? value === 1 : node.refuse(`must be 0 or 1, not ${value}`);
}

function nameOf(node: MatNode): string {
  const { value } = node.optional("Name") ?? {};
  return value?.kind === "text" ? value.text.trim() : "";
}

/** The field b, with a number for each of `count` rows or beams. One number stands for them all. */
export function offsetsOf({ node }: Operator, count: number): Float64Array {
  const field = node.optional("b");
  if (!field) return new Float64Array(count);
  const { value } = field;
  const values = value.kind === "sparse matrix" ? denseOf(field) : Float64Array.from(field.numbers());
  if (values.length !== 1 && values.length !== count)
    field.refuse(`expected 1 or ${count} numbers, but found ${values.length}`);
  if (!values.every(Number.isFinite)) field.refuse("its numbers must be finite");
  return values.length === count ? values : new Float64Array(count).fill(values[0]);
}

function denseOf(node: MatNode): Float64Array {
  const { voxels, beams } = node.columns();
  if (Math.min(voxels, beams) > 1) node.refuse(`expected one row or column, but it is ${voxels} x ${beams}`);
  const dense = new Float64Array(voxels * beams);
  forEachEntry(signedMatrix(node).matrix, (row, beam, value) => {
    dense[row + beam] += value;
  });
  return dense;
}

export function forEachEntry(
  { beams, starts, rows, values }: DoseMatrix,
  visit: (row: number, beam: number, value: number) => void,
): void {
  for (let beam = 0; beam < beams; beam++)
    for (let k = starts[beam]; k < starts[beam + 1]; k++) visit(rows[k], beam, values[k]);
}

function signedMatrix(node: MatNode): Pick<Operator, "matrix" | "hasNegative"> {
  const raw = node.columns();
  const refuse = (reason: string): never => node.refuse(reason);
  const count = Math.min(raw.values.length, raw.starts[raw.beams]);
  let hasNegative = false;
  for (let k = 0; k < count && !hasNegative; k++) hasNegative = raw.values[k] < 0;
  if (!hasNegative) return { matrix: matrixFromColumns(raw, refuse), hasNegative };
  const values = Float64Array.from(raw.values);
  const sizes = matrixFromColumns({ ...raw, values: values.map(Math.abs) }, refuse);
  return {
    matrix: { ...sizes, starts: Int32Array.from(raw.starts), rows: Int32Array.from(raw.rows), values },
    hasNegative,
  };
}

/** Only the matrices that they use are unpacked. */
export async function readEntries(files: MatFiles): Promise<Entry[]> {
  const [problem, data] = [await files.at("problem"), await files.at("data")];
  const stored = structsIn(data.field("matrix"));
  const size = data.optional("misc")?.optional("size");
  const operators = new Map<number, Operator>();
  const operatorAt = (id: MatNode): Operator => {
    const place = id.number();
    const node = stored[place - 1] ?? id.refuse(`it is ${place}, but data.matrix runs from 1 to ${stored.length}`);
    const operator = operators.get(place) ?? {
      node,
      name: nameOf(node),
      isFluence: Boolean(node.optional("Type")?.number()),
      ...signedMatrix(node.field("A")),
    };
    const [first = operator] = operators.values();
    const beams = size?.number() ?? first.matrix.beams;
    if (operator.matrix.beams !== beams)
      node
        .field("A")
        .refuse(
          `it has ${operator.matrix.beams} columns, but ${size ? `${size.path} is` : `${first.node.path}.A has`} ${beams}`,
        );
    operators.set(place, operator);
    return operator;
  };
  const entries = structsIn(problem)
    .filter((node) => node.optional("Active")?.number() !== 0)
    .map((node): Entry => {
      const type = node.field("Type").number();
      if (type === TYPE.chain)
        node.refuse(
          "a chain (type 6), which ties other entries to further variables, is not modelled. Set its Active to 0",
        );
      if (!Object.values(TYPE).includes(type))
        node.field("Type").refuse(`the type ${type} is unknown; TROTS has 1 to 6`);
      const isConstraint = flag(node.field("IsConstraint"));
      const operator = operatorAt(node.field("dataID"));
      return {
        node,
        name: nameOf(node) || operator.name || node.path,
        type,
        operator,
        minimise: flag(node.field("Minimise")),
        bound: isConstraint ? node.field("Objective").number() : undefined,
        weight: isConstraint ? 0 : finite(node.field("Weight")),
      };
    });
  return entries.length > 0 ? entries : problem.refuse("none of its entries is active");
}
