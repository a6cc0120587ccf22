import * as h5 from "h5wasm";
import { afterEach, expect, test, vi } from "vitest";
import { readCase, readMatrix } from "../src/formats/index.ts";
import { readMatNumbers, readMatSource } from "../src/formats/mat/mat-source.ts";
import { InputError } from "../src/index.ts";
import { columnsOf, file } from "./helpers.ts";
import { fullWorkspace } from "./mat-samples.ts";
import { Dense, Sparse, workspace } from "./mat-writer.ts";
import { withClass, writeMat73 } from "./mat73-writer.ts";

const { FS } = await h5.ready;
const mat = (variables, change) => file("a.mat", writeMat73(variables, change));
// h5wasm takes hold of console.error as it loads.
const printed = vi.hoisted(() => vi.spyOn(console, "error"));

afterEach(() => {
  expect(FS.readdir("/").filter((name) => name.endsWith(".h5"))).toEqual([]);
  expect(FS.streams.filter(Boolean).length).toBe(3);
  expect(printed).not.toHaveBeenCalled();
});

/** An array that states a shape and stores nothing. */
function addHollow(group, name, length) {
  const dataset = group.create_dataset({
    name,
    data: new Float64Array(4),
    shape: [2, 2],
    maxshape: [2, null],
    chunks: [2, 2],
  });
  withClass(dataset, "double").resize([2, length]);
}

test("arrays of several slices arrive whole", async () => {
  const rows = Int32Array.from({ length: 1_100_001 }, (_, i) => 2 * i);
  const values = Float64Array.from(rows, (row) => 1 + (row % 1001));
  const A = Object.assign(new Sparse([[1]]), { shape: [2 * rows.length, 1], starts: [0, rows.length], rows, values });
  const own = mat({ A, list: values });
  const { matrix } = await readMatrix(own);
  const list = (await readMatNumbers(own)).numbers();
  expect(
    rows.every((row, k) => matrix.rows[k] === row && matrix.values[k] === values[k] && list[k] === values[k]),
  ).toBe(true);
}, 30_000);

test("an index beyond 32 bits does not wrap round", async () => {
  const A = Object.assign(new Sparse([[1], [1]]), { rows: [0, 2 ** 32 + 1] });
  await expect(readMatrix(mat({ A }))).rejects.toThrow("A: stored index 1 is 4294967297");
});

test("a false size is refused, and does no harm in a field that is not used", async () => {
  const own = mat(workspace(), (root) => addHollow(root.get("dij"), "unused", 2 ** 27));
  expect((await readCase(own)).matrix.beams).toBe(2);
  await expect(readMatSource([own], "dij.unused")).rejects.toThrow("dij.unused: it claims 268435456 items");
});

test("a struct or a cell that holds itself is refused", async () => {
  await expect(readMatrix(mat({ s: { a: 1 } }, (root) => root.create_hard_link("/s", "s/self")))).rejects.toThrow(
    "s.self: it refers back to s",
  );
  const loop = (root) => root.get("#refs#/i0").write_slice([], [root.get("#refs#/i0").create_reference()]);
  await expect(readMatrix(mat({ c: [[1]] }, loop))).rejects.toThrow("c{1}{1}: it refers back to c{1}");
});

test("big-endian numbers keep their values", async () => {
  const own = mat({ list: Float64Array.of(1.5, 300) });
  const data = own.bytes.indexOf(Buffer.from(Float64Array.of(1.5, 300).buffer));
  own.bytes.subarray(data, data + 16).swap64();
  // The lowest bit after the class of a type is its byte order.
  own.bytes[own.bytes.indexOf("11203f0008000000", 0, "hex") + 1] |= 1;
  expect([...(await readMatNumbers(own)).numbers()]).toEqual([1.5, 300]);
});

test("a heap whose free block leads to itself is refused", async () => {
  const own = mat({ A: 1 });
  const heap = own.bytes.indexOf("HEAP");
  const [free, data] = [16, 24].map((at) => own.bytes.readUInt32LE(heap + at));
  own.bytes.writeUInt32LE(free, 512 + data + free);
  await expect(readMatrix(own)).rejects.toThrow(`byte ${heap}: a list in the HDF5 data never ends`);
});

test("a link to another file is not followed, even if that file is there", async () => {
  FS.writeFile(
    "/other.h5",
    writeMat73({
      A: new Dense([
        [1, 2],
        [3, 4],
      ]),
    }),
  );
  const own = mat({}, (root) => root.create_external_link("/other.h5", "/A", "A"));
  await expect(readMatrix(own)).rejects.toThrow(/a.mat: A: .*another file/);
  FS.unlink("/other.h5");
});

test("a file that the program has open in h5wasm outlives a damaged one", async () => {
  const damaged = file("a.mat", writeMat73(workspace()).subarray(0, 3000));
  const own = new h5.File("own.h5", "w");
  own.create_dataset({ name: "x", data: Float64Array.of(1, 2) });
  await expect(readCase(damaged)).rejects.toThrow(/a.mat: the HDF5 data cannot be read \(truncated file/);
  expect([...own.get("x").value]).toEqual([1, 2]);
  own.close();
  FS.unlink("own.h5");
});

test("damaged files are read or refused, and leave later reads as they were", async () => {
  const sound = mat(fullWorkspace());
  const expected = await readCase(sound);
  let seed = 1;
  let refused = 0;
  const below = (count) => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  for (let round = 0; round < 60; round++) {
    const damaged = file("a.mat", sound.bytes);
    for (let flips = 0; flips < 20; flips++) damaged.bytes[512 + below(damaged.bytes.length - 512)] ^= 1 << below(8);
    await readCase(damaged).catch((error) => {
      expect(error).toBeInstanceOf(InputError);
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(10);
  expect(await readCase(sound)).toEqual(expected);
  expect(columnsOf(expected.matrix)[0]).toEqual([11, 2.75, 5.5, 0]);
}, 30_000);
