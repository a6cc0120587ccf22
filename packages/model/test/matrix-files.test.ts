import { gzipSync } from "node:zlib";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { halvesIn, longDoublesIn } from "../src/bytes/binary.ts";
import { crc32InScript, gunzipWithStreams } from "../src/bytes/gzip.ts";
import { writeNpy } from "../src/bytes/npy.ts";
import { readMatrix } from "../src/formats/index.ts";
import { writeNpz } from "../src/internal/formats.ts";
import { columnsOf, file, fixture } from "./helpers.ts";
import { MATRIX_FIXTURES } from "./matrix-samples.ts";

const COLUMNS = [
  [1.5, 0, 3, 0],
  [0, 0, 0, 0],
  [0, 2, 0.25, 0],
];
const BANNER = "%%MatrixMarket matrix coordinate real general\n";
const readText = async (text) => (await readMatrix(file("m.mtx", text))).matrix;

test.each(MATRIX_FIXTURES)("%s, as SciPy wrote it", async (name) => {
  const { matrix } = await readMatrix({ ...fixture(name), name: "no-extension" });
  expect([columnsOf(matrix), matrix.values.length]).toEqual([COLUMNS, 4]);
});

test("a written .npz has the whole-course doses", async () => {
  const { matrix } = await readMatrix(fixture("csc.npz"));
  const again = await readMatrix(file("m.npz", writeNpz({ ...matrix, scale: 2 })));
  expect(columnsOf(again.matrix)[0]).toEqual([3, 0, 6, 0]);
});

test("a changed byte in a .npz is caught by its checksum", async () => {
  const { bytes } = fixture("csc.npz");
  bytes[bytes.indexOf(Buffer.from(Float64Array.of(1.5).buffer))] = 1;
  await expect(readMatrix(file("m.npz", bytes))).rejects.toThrow("m.npz: data.npy: the checksum does not match");
});

test("a changed byte in a deflated member is caught too", async () => {
  const bytes = Buffer.from(zipSync(unzipSync(fixture("csc.npz").bytes)));
  bytes[bytes.lastIndexOf("data.npy") - 30] ^= 1;
  await expect(readMatrix(file("m.npz", bytes))).rejects.toThrow("m.npz: data.npy: the file is damaged");
});

test("a browser's streams unpack gzip, and no more than is stated", async () => {
  const packed = gzipSync("dose");
  expect(Buffer.from(await gunzipWithStreams([packed.subarray(0, 10), packed.subarray(10)], 4)).toString()).toBe(
    "dose",
  );
  await expect(gunzipWithStreams([packed], 3)).rejects.toThrow("more than it states");
});

test("a browser's checksum has the standard check value", () => {
  expect(crc32InScript(Buffer.from("123456789"))).toBe(0xcbf43926);
});

test("true is a dose of 1", async () => {
  expect(columnsOf((await readMatrix(fixture("csr-bool.npz"))).matrix)).toEqual(
    COLUMNS.map((column) => column.map(Math.sign)),
  );
});

test("variable chooses among the arrays of an archive", async () => {
  expect(columnsOf((await readMatrix(fixture("two-dense.npz"), { variable: "second" })).matrix)).toEqual(COLUMNS);
  await expect(readMatrix(fixture("two-dense.npz"), { variable: "secnd" })).rejects.toThrow('Did you mean "second"?');
});

test("half and long floats keep their edge values, and binary128 is not taken for x86", () => {
  const halves = new Uint8Array(Uint16Array.of(1, 0x7bff, 0xc000, 0x7c00, 0x7e00).buffer);
  expect([...halvesIn(halves, true)]).toEqual([2 ** -24, 65504, -2, Infinity, NaN]);
  const long = (hex) => longDoublesIn(Buffer.from(hex, "hex").reverse())?.[0];
  expect(
    ["3ffbcccccccccccccccd", "c0008000000000000000", "7fffc000000000000000"].map((hex) => long(`123456789abc${hex}`)),
  ).toEqual([0.1, -2, NaN]);
  expect(["3fff8".padEnd(32, "0"), "3ffb".padEnd(32, "9"), "3ffb999999999999a".padEnd(32, "0")].map(long)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test.each([
  ["complex.npz", "data.npy: the values are complex"],
  ["one-dimension.npz", "shape.npy: a dose matrix has 2 dimensions, voxels by beams, but this array has 1"],
  ["three-dimensions.npz", "but this array has 3"],
  ["two-dense.npz", '"first" and "second" are both matrices'],
  ["objects.npz", "dose.npy: it holds pickled Python objects"],
  ["pickle.blm", "this is a Python pickle"],
  ["coordinate.mtx.bz2", "unpack the file with bunzip2"],
])("%s is refused", async (name, message) => {
  await expect(readMatrix(fixture(name))).rejects.toThrow(message);
});

/** The fixture with one number of one member changed. Its arrays start at byte 128. */
function changed(name, member, index, number) {
  const members = unzipSync(fixture(name).bytes);
  const type = /<(\w+)/.exec(Buffer.from(members[member]).toString())[1];
  new ({ f4: Float32Array, f8: Float64Array, i4: Int32Array })[type](members[member].buffer, 128)[index] = number;
  return file(name, zipSync(members));
}

test.each([NaN, -1, Infinity])("a dose of %d is refused with its place in every layout", async (dose) => {
  const message = `beam 0 gives voxel 0 a dose of ${dose}`;
  for (const [name, index] of Object.entries({
    "csc.npz": 0,
    "csr-float32.npz": 0,
    "coo-repeats.npz": 1,
    "bsr.npz": 0,
    "dia.npz": 4,
  }))
    await expect(readMatrix(changed(name, "data.npy", index, dose))).rejects.toThrow(`${name}: ${message}`);
  await expect(readMatrix(changed("dense.npz", "dose.npy", 0, dose))).rejects.toThrow(`dose.npy: ${message}`);
});

test.each([
  ["csc.npz", "indices.npy", Int32Array.of(0, 2, 1, 4), "beam 2 lists voxel 4, but the voxels run from 0 to 3"],
  ["csc.npz", "indptr.npy", Int32Array.of(0, 3, 2, 4), "index pointer 2 is 2"],
  ["csr-float32.npz", "indices.npy", Int32Array.of(0, 3, 0, 2), "voxel 1 lists beam 3, but the beams run from 0 to 2"],
  ["coo-repeats.npz", "row.npy", Float64Array.of(2 ** 32, 0, 0, 0, 0, 0), "beam 2 lists voxel 4294967296"],
  ["coo-repeats.npz", "col.npy", Int32Array.of(-1, 0, 0, 0, 0, 0), "an entry has beam -1"],
  ["coo-repeats.npz", "col.npy", Int32Array.of(0), "col.npy: there are 1 indices, but data.npy has 6"],
  ["bsr.npz", "indices.npy", Int32Array.of(0, 1), "block 1 is in block column 1"],
  ["dia.npz", "shape.npy", Float64Array.of(4, 1e12), "shape.npy: the matrix has 1000000000000 beams"],
])("bad indices in %s, %s are refused", async (name, member, numbers, message) => {
  const bytes = zipSync({ ...unzipSync(fixture(name).bytes), [member]: writeNpy(numbers) });
  await expect(readMatrix(file(name, bytes))).rejects.toThrow(message);
});

test("Matrix Market values are rounded as JavaScript rounds them, however the lines are spaced", async () => {
  const words = ["1.2345678901234567E-1", "123456789012345678901", "5e-324", ".5", "+2", "7.", "1e3"];
  const lines = words.map((word, i) => `${" ".repeat(i)}${i + 1}\t1  ${word} ${i % 2 ? "\r\n% note\r\n" : ""}\r\n`);
  expect([...(await readText(`\ufeff${BANNER.toUpperCase()}7 1 7\n${lines.join("")}`)).values]).toEqual(
    words.map(Number),
  );
});

test.each(["utf8", "utf16le"])(
  "a long Matrix Market file in %s loses no line, and names the right one",
  async (encoding) => {
    const text = `\ufeff${BANNER}9000 1 9000\r\n${range(9000)
      .map((i) => `${i + 1} 1 ${i}.5\r\n`)
      .join("")}`;
    expect([...(await readText(Buffer.from(text, encoding))).values]).toEqual(range(9000).map((i) => i + 0.5));
    await expect(readText(Buffer.from(text.replace("8999.5", "-1"), encoding))).rejects.toThrow(
      "line 9002: the dose is -1",
    );
  },
);

test("symmetric and pattern Matrix Market files are filled in", async () => {
  expect(columnsOf(await readText("%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n"))).toEqual([
    [1, 2],
    [2, 3],
  ]);
  expect(columnsOf(await readText("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n"))).toEqual([
    [0, 1],
    [1, 0],
  ]);
});

test.each([
  [`${BANNER}2 2 1\n0 1 1\n`, "m.mtx: line 3: entry (0, 1) lies outside"],
  [`${BANNER}2 2 1\n\n1 1 -1\n`, "line 4: the dose is -1"],
  [`${BANNER}2 2 1\n1 1 nan\n`, '"nan" is not a finite number'],
  [`${BANNER}2 2 1\n1 1 1,5\n`, "write decimals with a point"],
  [`${BANNER}2 2 2\n1 1 1\n`, "ends early"],
  [`${BANNER}2 2 1\n1 1 1\n2 2 1\n`, "line 4: there are more entries"],
  [`${BANNER}2 2 99999999999\n`, "more than the file can hold"],
  [`${BANNER}2 2 1\n1 1 inf\n`, 'line 3: "inf" is not a finite number'],
  [`${BANNER}2 2 1\n1 1 1e999\n`, "line 3: the dose is Infinity"],
  [`${BANNER}2 2 1\n1 1 0x10\n`, 'line 3: "0x10" is not a finite number'],
  [`${BANNER}2 2 1\n1 1 1 1\n`, "line 3: expected row, column, value"],
  [`${BANNER}2 2 1\n1.5 1 1\n`, "line 3: entry (1.5, 1) lies outside"],
  [`${BANNER}2 99999999999 0\n`, "line 2: the matrix has 99999999999 beams"],
  [`${BANNER.replace("real", "complex")}2 2 1\n1 1 1 2\n`, "line 3: the dose has the imaginary part 2"],
  [BANNER.replace("general", "skew-symmetric"), "line 1: a skew-symmetric matrix has a negative dose"],
  [gzipSync(`${BANNER}2 2 1\n1 1 1\n`).subarray(0, -3), "cut short"],
  [`${BANNER}2 2 2\n1 1 1e308\n1 1 1e308\n`, "a dose of Infinity"],
  ["1,2\n3,4\n", "this is not a MAT file, or"],
])("bad Matrix Market text is refused %#", async (text, message) => {
  await expect(readText(text)).rejects.toThrow(message);
});
