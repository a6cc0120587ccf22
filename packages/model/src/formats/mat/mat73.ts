// MAT v7.3, which is HDF5 with the dimensions reversed. A value's contents are read when they are first used.
import type { NamedBytes } from "../../bytes/file.ts";
import { MAX_DEPTH } from "../../bytes/size-limits.ts";
import { countOf, Hdf5File, Hdf5Object, TYPE } from "./hdf5.ts";
import { Hdf5Library } from "./hdf5-library.ts";
import { type MatFields, MatNode, type MatValue, type MatVariables, subscriptOf, textOf } from "./mat-value.ts";

/** The group that holds the items of all cells and struct arrays. */
const ITEMS = "#refs#";
const ATTRIBUTES = ["MATLAB_class", "MATLAB_sparse", "MATLAB_empty", "MATLAB_object_decode"];
const PLAIN_CLASS = /^(double|single|logical|u?int(8|16|32|64)|char|cell|struct|canonical empty)$/;

function once<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => (made ??= make());
}

function shapeOf(dataset: Hdf5Object): number[] {
  const shape = [...dataset.layout().shape].reverse();
  while (shape.length < 2) shape.push(1);
  return shape;
}

function fieldsOf(names: string[], read: (name: string) => MatValue): MatFields {
  const values = new Map<string, MatValue>();
  return {
    keys: () => names,
    get(name) {
      if (!values.has(name) && names.includes(name)) values.set(name, read(name));
      return values.get(name);
    },
  };
}

/** An empty array is stored as its shape. So is a struct with no fields. */
function emptyArray(dataset: Hdf5Object, arrayClass: string): MatValue {
  const shape = countOf(dataset.layout().shape) <= MAX_DEPTH ? Array.from(dataset.numbers()) : [];
  if (shape.length < 2 || !(shape.includes(0) || arrayClass === "struct"))
    dataset.refuse("an empty array has a damaged shape");
  if (arrayClass === "cell" || arrayClass === "struct") return { kind: arrayClass, shape, items: [] };
  return arrayClass === "char"
    ? { kind: "text", shape, text: "" }
    : { kind: "numbers", shape, values: new Float64Array() };
}

function sparseMatrix(group: Hdf5Object, rowCount: number, isLogical: boolean): MatValue {
  const [jc, ir, data] = ["jc", "ir", "data"].map((name) => group.child(name));
  const shape = [rowCount, countOf(jc.layout().shape) - 1];
  // A matrix of zeros has neither ir nor data.
  const hasEntries = group.names().includes("data");
  if (hasEntries && data.layout().type === TYPE.compound) return { kind: "complex numbers", shape };
  const starts = once(() => jc.numbers());
  const rows = once(() => (hasEntries ? ir.indices() : new Int32Array()));
  const values = once(() => (hasEntries ? data.numbers() : new Float64Array()));
  return {
    kind: "sparse matrix",
    shape,
    isLogical,
    get starts() {
      return starts();
    },
    get rows() {
      return rows();
    },
    get values() {
      return values();
    },
  };
}

function denseArray(dataset: Hdf5Object, arrayClass: string): MatValue {
  const shape = shapeOf(dataset);
  if (dataset.layout().type === TYPE.compound) return { kind: "complex numbers", shape };
  const values = once(() => dataset.numbers());
  if (arrayClass === "char")
    return {
      kind: "text",
      shape,
      get text() {
        return textOf(values());
      },
    };
  return {
    kind: "numbers",
    shape,
    isLogical: arrayClass === "logical",
    get values() {
      return values();
    },
  };
}

class Values {
  /** MATLAB stores each cell and struct once. One that is met again would make a walk endless. */
  private readonly containers = new Map<number, string>();
  private readonly plainItems = new Map<number, MatValue>();
  /** HDF5 would search the whole file for the name behind each reference. */
  private readonly itemNames = once(() => {
    const group = this.root.child(ITEMS);
    return new Map(group.names().map((name) => [group.child(name).address(), name]));
  });

  constructor(private readonly root: Hdf5Object) {}

  of(object: Hdf5Object, depth: number): MatValue {
    if (depth > MAX_DEPTH) object.refuse(`cells and structs are nested more than ${MAX_DEPTH} deep`);
    const isGroup = object.isGroup();
    const { MATLAB_class, MATLAB_sparse, MATLAB_empty, MATLAB_object_decode } = object.attributes(ATTRIBUTES);
    const arrayClass = String(MATLAB_class ?? object.refuse("it has no MATLAB class; the file is damaged"));
    if (MATLAB_object_decode || !PLAIN_CLASS.test(arrayClass))
      return { kind: "MATLAB object", shape: [1, 1], className: arrayClass };
    if (!isGroup && MATLAB_empty) return emptyArray(object, arrayClass);
    if (isGroup && MATLAB_sparse !== undefined)
      return sparseMatrix(object, Number(MATLAB_sparse), arrayClass === "logical");
    if (isGroup !== (arrayClass === "struct")) object.refuse(`it is not stored as a ${arrayClass} array is`);
    if (!isGroup && arrayClass !== "cell") return denseArray(object, arrayClass);

    const address = object.address();
    const first = this.containers.get(address) ?? object.place;
    if (first !== object.place) object.refuse(`it refers back to ${first}; the file is damaged`);
    this.containers.set(address, first);
    return isGroup ? this.struct(object, depth) : this.cell(object, depth);
  }

  private item(address: number, holder: Hdf5Object, place: string, depth: number): MatValue {
    const name = this.itemNames().get(address) ?? holder.refuse("a reference leads nowhere; the file is damaged");
    const value = this.plainItems.get(address) ?? this.of(this.root.child(`${ITEMS}/${name}`, place), depth + 1);
    if (!this.containers.has(address)) this.plainItems.set(address, value);
    return value;
  }

  private cell(dataset: Hdf5Object, depth: number): MatValue {
    const shape = shapeOf(dataset);
    const items = once(() =>
      Array.from(dataset.references(), (address, i) =>
        this.item(address, dataset, `${dataset.place}{${subscriptOf(i, shape)}}`, depth),
      ),
    );
    return {
      kind: "cell",
      shape,
      get items() {
        return items();
      },
    };
  }

  /** In a struct array, each field is a dataset of references with no class. */
  private struct(group: Hdf5Object, depth: number): MatValue {
    const names = group.names();
    const field = (name: string): Hdf5Object => group.child(name, `${group.place}.${name}`);
    if (names.length === 0 || field(names[0]).attributes(ATTRIBUTES).MATLAB_class !== undefined)
      return { kind: "struct", shape: [1, 1], items: [fieldsOf(names, (name) => this.of(field(name), depth + 1))] };
    const columns = new Map(names.map((name) => [name, once(() => field(name).references())]));
    const column = (name: string): Float64Array => columns.get(name)?.() ?? new Float64Array();
    const items = Array.from(column(names[0]), (_, i) =>
      fieldsOf(names, (name) => this.item(column(name)[i], field(name), `${group.place}(${i + 1}).${name}`, depth)),
    );
    return { kind: "struct", shape: shapeOf(field(names[0])), items };
  }
}

export async function readMat73(file: NamedBytes): Promise<MatVariables> {
  const root = new Hdf5Object(new Hdf5File(await Hdf5Library.load(), file), "/", "");
  const values = new Values(root);
  const variables: MatVariables = new Map();
  for (const name of root.names().filter((own) => !own.startsWith("#"))) {
    const node = once(() => new MatNode(file, name, values.of(root.child(name, name), 0)));
    variables.set(name, async () => node());
  }
  return variables;
}
