// Writes the values of mat-writer.ts as MAT v7.3, laid out as MATLAB does.
import * as h5 from "h5wasm";
import { CellTable, Dense, Opaque, Sparse, StructArray } from "./mat-writer.ts";

const { FS } = await h5.ready;

export function withClass(object, name, more = {}) {
  object.create_attribute("MATLAB_class", name, [], `S${name.length}`);
  for (const [key, value] of Object.entries(more)) object.create_attribute(`MATLAB_${key}`, [value], [], "<Q");
  return object;
}

/** `change` gets the open HDF5 file, to add what MATLAB would not write. */
export function writeMat73(variables, change = () => {}) {
  const file = new h5.File("written.h5", "w", { libver: ["earliest", "v108"] });
  const items = file.create_group("#refs#");
  let count = 0;
  const dataset = (group, name, data, shape = [data.length]) => {
    const packing = data.length > 8 &&
      ArrayBuffer.isView(data) && {
        chunks: shape.toReversed().map((size) => Math.min(size, 4096)),
        compression: "gzip",
      };
    return group.create_dataset({ name, data, shape: shape.toReversed(), ...packing });
  };
  const indices = (values) => BigUint64Array.from(values, BigInt);
  const references = (group, name, values, shape) =>
    dataset(
      group,
      name,
      values.map((item) => write(items, `i${count++}`, item).create_reference()),
      shape,
    );

  const write = (group, name, value) => {
    const array = (arrayClass, data, shape) =>
      shape.includes(0)
        ? withClass(dataset(group, name, indices(shape)), arrayClass, { empty: 1 })
        : withClass((arrayClass === "cell" ? references : dataset)(group, name, data, shape), arrayClass);
    if (typeof value === "number") return array("double", Float64Array.of(value), [1, 1]);
    if (typeof value === "string")
      return array(
        "char",
        Uint16Array.from(value, (c) => c.charCodeAt(0)),
        [1, value.length],
      );
    if (ArrayBuffer.isView(value)) return array("double", Float64Array.from(value), [value.length, 1]);
    if (Array.isArray(value)) return array("cell", value, [1, value.length]);
    if (value instanceof Dense) return array("double", Float64Array.from(value.items), value.shape);
    if (value instanceof CellTable) return array("cell", value.items, value.shape);
    if (value instanceof Opaque)
      return withClass(
        dataset(group, name, Uint32Array.of(0xdd000000, 2, 1, 1, 1, 1), [6, 1]),
        value.className ?? "some.Class",
        {
          object_decode: 3,
        },
      );
    const own = group.create_group(name);
    if (value instanceof Sparse) {
      dataset(own, "jc", indices(value.starts));
      if (value.values.length > 0) {
        dataset(own, "ir", indices(value.rows));
        dataset(own, "data", Float64Array.from(value.values));
      }
      return withClass(own, "double", { sparse: value.shape[0] });
    }
    if (value instanceof StructArray) {
      for (const key of Object.keys(value.items[0]))
        references(
          own,
          key,
          value.items.map((item) => item[key]),
          [1, value.items.length],
        );
    } else for (const [key, item] of Object.entries(value)) write(own, key, item);
    return withClass(own, "struct");
  };

  for (const [name, value] of Object.entries(variables)) write(file, name, value);
  change(file);
  file.close();
  const header = Buffer.alloc(512);
  header.write(`${"MATLAB 7.3 MAT-file".padEnd(124)}\0\x02IM`);
  const bytes = Buffer.concat([header, FS.readFile("written.h5")]);
  FS.unlink("written.h5");
  return bytes;
}
