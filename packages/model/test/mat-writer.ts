// Writes MAT level 5 files for tests. A number or a typed array is a double array, a list is a cell, and an object a struct.
import { deflateSync } from "node:zlib";

class Table {
  constructor(rows) {
    this.shape = [rows.length, rows[0].length];
    this.items = rows[0].flatMap((_, column) => rows.map((row) => row[column]));
  }
}

export class Dense extends Table {}

export class CellTable extends Table {}

/** A cell of any shape, with its items in column-major order. */
export const cellOf = (shape, items) => Object.assign(new CellTable([[]]), { shape, items });

export class Sparse {
  constructor(dense) {
    const columns = dense[0].map((_, column) =>
      dense.flatMap((row, i) => (row[column] !== 0 ? [[i, row[column]]] : [])),
    );
    this.shape = [dense.length, columns.length];
    this.starts = [0, ...columns.map((_, column) => columns.slice(0, column + 1).flat().length)];
    this.rows = columns.flat().map(([i]) => i);
    this.values = columns.flat().map(([, dose]) => dose);
  }
}

export class StructArray {
  constructor(items) {
    this.items = items;
  }
}

export class Opaque {
  constructor(className) {
    this.className = className;
  }
}

export function writeMat(variables, { compressed = true, bigEndian = false } = {}) {
  const ordered = (array) => {
    const bytes = Buffer.from(array.buffer.slice(0));
    return bigEndian && array.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * array.BYTES_PER_ELEMENT}`]() : bytes;
  };
  const element = (type, bytes) =>
    bytes.length > 0 && bytes.length <= 4
      ? Buffer.concat([ordered(Uint32Array.of((bytes.length << 16) | type)), bytes], 8)
      : Buffer.concat([ordered(Uint32Array.of(type, bytes.length)), bytes], 8 + 8 * Math.ceil(bytes.length / 8));
  const integers = (values) => element(5, ordered(Int32Array.from(values)));
  // Like MATLAB, store doubles as bytes where that loses nothing.
  const doubles = (values) =>
    values.every((value) => value === (value & 255))
      ? element(2, Buffer.from([...values]))
      : element(9, ordered(Float64Array.from(values)));

  const array = (value, name = "") => {
    const wrap = (arrayClass, shape, parts) =>
      element(
        14,
        Buffer.concat([
          element(6, ordered(Uint32Array.of(arrayClass, 0))),
          ...(shape ? [integers(shape)] : []),
          element(1, Buffer.from(name)),
          ...parts,
        ]),
      );
    if (typeof value === "number") return wrap(6, [1, 1], [doubles([value])]);
    if (typeof value === "string")
      return wrap(4, [1, value.length], [element(4, ordered(Uint16Array.from(value, (c) => c.charCodeAt(0))))]);
    if (ArrayBuffer.isView(value)) return wrap(6, [value.length, 1], [doubles(value)]);
    if (Array.isArray(value))
      return wrap(
        1,
        [1, value.length],
        value.map((item) => array(item)),
      );
    if (value instanceof Opaque)
      return wrap(
        17,
        undefined,
        value.className ? ["MCOS", value.className].map((text) => element(1, Buffer.from(text))) : [],
      );
    if (value instanceof CellTable)
      return wrap(
        1,
        value.shape,
        value.items.map((item) => array(item)),
      );
    if (value instanceof Dense) return wrap(6, value.shape, [doubles(value.items)]);
    if (value instanceof Sparse)
      return wrap(5, value.shape, [integers(value.rows), integers(value.starts), doubles(value.values)]);
    const structs = value instanceof StructArray ? value.items : [value];
    const keys = Object.keys(structs[0]);
    const names = Buffer.from(keys.map((key) => key.padEnd(32, "\0")).join(""));
    const fields = structs.flatMap((struct) => keys.map((key) => array(struct[key])));
    return wrap(2, [1, structs.length], [integers([32]), element(1, names), ...fields]);
  };

  const stored = Object.entries(variables).map(([name, value]) => {
    if (!compressed) return array(value, name);
    const packed = deflateSync(array(value, name));
    return Buffer.concat([ordered(Uint32Array.of(15, packed.length)), packed]);
  });
  return Buffer.concat([
    Buffer.from("MATLAB 5.0 MAT-file".padEnd(124)),
    ordered(Uint16Array.of(0x0100, 0x4d49)),
    ...stored,
  ]);
}

export const objective = (name, parameters, penalty, more = {}) => ({
  className: `DoseObjectives.matRad_${name}`,
  parameters,
  penalty,
  ...more,
});

export const structure = (name, type, voxels, Priority, objectives) => [
  0,
  name,
  type,
  [Float64Array.from(voxels)],
  { Priority },
  objectives,
];

/** Four voxels along y and two beams, over 10 fractions at an RBE of 1.1. */
export function workspace({ cst, dij = {}, pln = {} } = {}) {
  const grid = { x: 0, y: Float64Array.of(0, 5, 10, 15), z: 0 };
  const structures = cst ?? [
    structure("PTV", "TARGET", [1, 2], 1, [objective("SquaredDeviation", [20], 100)]),
    structure("Body", "OAR", [1, 2, 3, 4], 2, [objective("SquaredOverdosing", [5], 10)]),
  ];
  return {
    cst: new CellTable(structures),
    pln: { numOfFractions: 10, bioModel: "constRBE", ...pln },
    dij: {
      RBE: 1.1,
      ctGrid: grid,
      doseGrid: grid,
      physicalDose: [
        new Sparse([
          [1, 0.5],
          [0.25, 1],
          [0.5, 0.5],
          [0, 0],
        ]),
      ],
      ...dij,
    },
    resultGUI: { w: Float64Array.of(1, 2) },
  };
}
