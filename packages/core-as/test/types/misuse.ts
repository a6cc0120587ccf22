// Never run. Each marked call must fail to compile, and the others must compile.
import type { Core } from "../../src/core.ts";
import { Aim, BlockCursor, StoredPart, StoredProfile } from "../../src/generated/bindings.ts";

declare const core: Core;
const arena = core.arena();
const integers = arena.zeros(Int32Array, 4);
const floats = arena.zeros(Float32Array, 4);
const doubles = arena.zeros(Float64Array, 4);

const matrix = {
  parts: arena.records(StoredPart, 1),
  partCount: 1,
  factors: doubles,
  windows: arena.zeros(Uint8Array, 4),
  windowBytes: 1,
};
const sound = { matrix, columns: integers, weights: doubles, parts: doubles.from(2), partBytes: 16 };
core.run("accumulate", [0, 1], sound);
// @ts-expect-error Two pointers are swapped.
core.run("accumulate", [0, 1], { ...sound, columns: doubles, weights: integers });
// @ts-expect-error Floats are as wide as integers, but are not integers.
core.run("accumulate", [0, 1], { ...sound, columns: floats });
// @ts-expect-error Nor is a part of them.
core.run("accumulate", [0, 1], { ...sound, columns: floats.from(1) });
// @ts-expect-error The same holds within a nested record.
core.run("accumulate", [0, 1], { ...sound, matrix: { ...matrix, factors: floats } });
// @ts-expect-error A bare address is no pointer.
core.run("accumulate", [0, 1], { ...sound, columns: integers.address });
// @ts-expect-error A pointer is no count.
core.run("accumulate", [0, 1], { ...sound, partBytes: integers });
// @ts-expect-error A field is missing.
core.run("accumulate", [0, 1], { matrix, columns: integers, weights: doubles, parts: doubles });
// @ts-expect-error A chunked kernel needs its cuts.
core.call("accumulate", sound);

const packing = { matrix, columns: integers, slots: integers, blocks: 1, peaks: doubles };
core.run("countTiles", [0, 1], { ...packing, cursors: arena.records(BlockCursor, 1) });
// @ts-expect-error Another record of the same size will not do.
core.run("countTiles", [0, 1], { ...packing, cursors: arena.records(StoredProfile, 1) });
// @ts-expect-error Nor will plain numbers.
core.run("countTiles", [0, 1], { ...packing, cursors: arena.zeros(Uint32Array, 2) });
// @ts-expect-error The field belongs to another record.
arena.records(Aim, 1).get(0, "tileEnd");
