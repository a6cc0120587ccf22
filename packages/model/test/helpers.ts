import { readFileSync } from "node:fs";
import { doseOf } from "../src/index.ts";

export const file = (name, contents) => ({ name, bytes: Buffer.from(contents) });

export const fixture = (name) => file(name, readFileSync(new URL(`fixtures/${name}`, import.meta.url)));

/** Beam by beam. */
export function columnsOf(matrix) {
  const unit = (beam) => Array.from({ length: matrix.beams }, (_, other) => Number(other === beam));
  return Array.from({ length: matrix.beams }, (_, beam) => [...doseOf(matrix, unit(beam))]);
}
