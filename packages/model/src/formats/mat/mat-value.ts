// What a MAT file holds, whatever its version, and a way to walk through it that names the place of a fault.

import type { Numbers } from "../../bytes/binary.ts";
import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import {
  checkSize,
  type DoseMatrix,
  matrixFromColumns,
  type RawColumns,
  type RefuseMatrix,
} from "../../case/matrix.ts";
import { describeFault, type Fault, quote } from "../../input/errors.ts";

export interface MatFields {
  get(name: string): MatValue | undefined;
  keys(): Iterable<string>;
}

/** Items and values are in column-major order. All but `kind` and `shape` may be read from the file on first use. */
export type MatValue = { shape: number[] } & (
  | { kind: "numbers"; values: Numbers; isLogical?: boolean }
  | { kind: "text"; text: string }
  | { kind: "cell"; items: MatValue[] }
  | { kind: "struct"; items: MatFields[] }
  | { kind: "sparse matrix"; starts: Numbers; rows: Numbers; values: Numbers; isLogical?: boolean }
  | { kind: "complex numbers" }
  | { kind: "MATLAB object"; className?: string }
);

/** Of item `i`, counted from 0, as MATLAB writes it: `3` in a row or a column, else `2,6`. */
export function subscriptOf(i: number, [rows, ...rest]: number[]): string {
  return rows === 1 || rest.every((size) => size === 1) ? `${i + 1}` : `${(i % rows) + 1},${Math.floor(i / rows) + 1}`;
}

export function textOf(codes: Numbers): string {
  return Array.from(codes, (code) =>
    Number.isInteger(code) && code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd",
  ).join("");
}

function named(kind: MatValue["kind"]): string {
  return kind === "text" || kind.endsWith("numbers") ? kind : `a ${kind}`;
}

export function describeValue(value: MatValue): string {
  if (value.kind !== "MATLAB object" || !value.className) return named(value.kind);
  return value.className === "string" ? "a MATLAB string object" : `a MATLAB object of class ${quote(value.className)}`;
}

function nonZerosOf(dense: Numbers, voxels: number, beams: number, refuse: RefuseMatrix): RawColumns {
  let count = 0;
  for (let k = 0; k < dense.length; k++) if (dense[k] !== 0) count++;
  checkSize(voxels, beams, refuse, count);
  const starts = new Int32Array(beams + 1);
  const rows = new Int32Array(count);
  const values = new Float64Array(count);
  for (let beam = 0, k = 0, entry = 0; beam < beams; starts[++beam] = entry) {
    for (let voxel = 0; voxel < voxels; voxel++, k++) {
      if (dense[k] === 0) continue;
      rows[entry] = voxel;
      values[entry++] = dense[k];
    }
  }
  return { voxels, beams, starts, rows, values };
}

export class MatNode {
  constructor(
    private readonly file: NamedBytes,
    /** As MATLAB would write it: `cst{2,6}{1}.penalty`. */
    readonly path: string,
    readonly value: MatValue,
  ) {}

  get isEmpty(): boolean {
    return this.value.shape.includes(0);
  }

  get fieldNames(): string[] {
    return this.value.kind === "struct" ? [...(this.value.items[0]?.keys() ?? [])] : [];
  }

  fault(reason: string): Fault {
    return { file: this.file.name, place: this.path, reason };
  }

  warning(reason: string): string {
    return describeFault(this.fault(reason));
  }

  refuse(reason: string): never {
    return refuseFile(this.file, this.path, reason);
  }

  /** Undefined unless this is a struct with that field, and the field is not empty. */
  optional(name: string): MatNode | undefined {
    const value = this.value.kind === "struct" ? this.value.items[0]?.get(name) : undefined;
    const node = value && new MatNode(this.file, `${this.path}.${name}`, value);
    return node?.isEmpty ? undefined : node;
  }

  field(name: string): MatNode {
    this.expect("struct");
    return this.optional(name) ?? this.refuse(`the field ${name} is missing or empty`);
  }

  cells(): MatNode[] {
    const { items, shape } = this.expect("cell");
    return items.map((item, i) => new MatNode(this.file, `${this.path}{${subscriptOf(i, shape)}}`, item));
  }

  /** The structs of a struct array. */
  items(): MatNode[] {
    return this.expect("struct").items.map((_, i) => this.item(i) as MatNode);
  }

  /** Counted from 0. */
  item(i: number): MatNode | undefined {
    const item = this.expect("struct").items[i];
    return item && new MatNode(this.file, `${this.path}(${i + 1})`, { kind: "struct", shape: [1, 1], items: [item] });
  }

  /** What lies one level down, if this is a cell or a struct. */
  children(): MatNode[] {
    if (this.value.kind === "cell") return this.cells();
    if (this.value.kind !== "struct") return [];
    return this.value.items.length > 1 ? this.items() : this.fieldNames.flatMap((name) => this.optional(name) ?? []);
  }

  /** The first item of a cell, or the value itself where it is not wrapped in one. */
  unwrapped(): MatNode {
    return this.value.kind === "cell" && !this.isEmpty ? this.cells()[0] : this;
  }

  numbers(): Numbers {
    return this.isEmpty ? new Float64Array() : this.expect("numbers").values;
  }

  number(): number {
    const values = this.numbers();
    if (values.length !== 1) this.refuse(`expected one number, but found ${values.length}`);
    return Number.isNaN(values[0]) ? this.refuse("expected a number, but found NaN") : values[0];
  }

  positive(): number {
    const value = this.number();
    return value > 0 && value < Infinity ? value : this.refuse(`must be a finite number above 0, not ${value}`);
  }

  text(): string {
    return this.isEmpty ? "" : this.expect("text").text;
  }

  matrix(): DoseMatrix {
    return matrixFromColumns(this.columns(), (reason) => this.refuse(reason));
  }

  /** Only their size is checked. */
  columns(): RawColumns {
    const refuse = (reason: string): never => this.refuse(reason);
    const { value } = this;
    if (value.kind !== "numbers" && value.kind !== "sparse matrix")
      return refuse(`expected a matrix of real numbers, but found ${describeValue(value)}`);
    if (value.shape.length > 2) refuse(`expected a matrix of voxels by beams, but it is ${value.shape.join(" x ")}`);
    const [voxels, beams] = value.shape;
    checkSize(voxels, beams, refuse);
    if (value.kind === "numbers") return nonZerosOf(value.values, voxels, beams, refuse);
    const { starts } = value;
    checkSize(voxels, beams, refuse, starts.at(-1));
    return { voxels, beams, starts, rows: value.rows, values: value.values };
  }

  private expect<Kind extends MatValue["kind"]>(kind: Kind): Extract<MatValue, { kind: Kind }> {
    if (this.value.kind !== kind) {
      const wayOut =
        kind === "text" && this.value.kind === "MATLAB object" ? ". Save it as a char array, in single quotes" : "";
      this.refuse(`expected ${named(kind)}, but found ${describeValue(this.value)}${wayOut}`);
    }
    return this.value as Extract<MatValue, { kind: Kind }>;
  }
}

/** A file's variables by name. Each is unpacked only when it is asked for. */
export type MatVariables = Map<string, () => Promise<MatNode>>;
