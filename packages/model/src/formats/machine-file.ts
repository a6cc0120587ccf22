import type * as z from "zod";
import type { NamedBytes } from "../bytes/file.ts";
import { refuseIn } from "../input/errors.ts";
import { amount, parseWith, positive, record } from "../input/schema.ts";
import { readDocument } from "./text/document.ts";

/** The defaults are round figures for a cyclotron with a degrader. They describe no real machine. */
const machineSchema = record({
  /** Units of weight, which are millions of protons, per second. */
  weightPerSecond: positive.default(5000),
  /** mm per second at the isocentre, in any direction. */
  scanSpeed: positive.default(10_000),
  /** Seconds for the magnets to settle at each spot. */
  spotSeconds: amount.default(0.001),
  /** Seconds to change to a lower energy, and to a higher. */
  energyDownSeconds: amount.default(0.9),
  energyUpSeconds: amount.default(5),
  /** Degrees per second. Gantry and couch turn at the same time, each within 180 degrees of 0. */
  gantrySpeed: positive.default(6),
  couchSpeed: positive.default(3),
});

/** How long a machine takes over each part of a delivery. */
export type Machine = z.output<typeof machineSchema>;

export function checkMachine(given: Partial<Machine>): Machine {
  return parseWith(machineSchema, given, refuseIn("machine"));
}

export function readMachine(file: NamedBytes): Machine {
  const { value, refuse } = readDocument(file);
  return parseWith(machineSchema, value, refuse);
}
