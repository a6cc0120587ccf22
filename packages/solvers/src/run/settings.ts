import { InputError, type Milestone } from "@minpen/model";

const METHOD_NAMES = ["auto", "convex", "search", "exact", "steiner", "sfud"] as const;
export type MethodName = (typeof METHOD_NAMES)[number];

export interface Progress extends Milestone {
  /** The best plan so far. Do not change it. */
  weights: Float64Array;
  /** As in a plan, so far. */
  unavoidable?: readonly number[];
}

export interface RunSettings {
  /** Default `auto`: the method that suits the case. */
  method?: MethodName;
  /** Stop once (penalty - lowerBound) / penalty is at most this. Default 0.001. */
  gap?: number;
  /** Stop at the first plan that costs at most this, and do not stop at the gap while one might exist. */
  target?: number;
  /** Seconds. Default: no limit. */
  timeLimit?: number;
  /** Like a time limit, but the same on every machine, so the run repeats. One unit is about a second on one core. */
  workLimit?: number;
  /** For methods that make random choices. Default 1. */
  seed?: number;
  /** For `steiner`: what is lit together. Default: the case's own `entrances`, else energy layers, else single beams. */
  entrances?: "layer" | "field";
  /** For `steiner`: what lighting an entrance costs, where the least harm to reach all targets is 1. Default 0.1 / entrances. */
  lightingCost?: number;
  /** Weights to start from. The result is never worse, though wishes come before the penalty. */
  start?: ArrayLike<number>;
  /** Aborting ends the run with the best plan so far, not with an error. */
  signal?: AbortSignal;
  /** Called some ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
}

export interface SetupSettings {
  /** Default: one per core, and one for a small case. Always one where memory cannot be shared. */
  threads?: number;
}

export type Settings = RunSettings & SetupSettings;

const isNumber = (value: unknown): value is number => typeof value === "number" && !Number.isNaN(value);

/** What each setting must be, and the test for it. */
const CHECKS: Record<keyof Settings, [string, (value: unknown) => boolean]> = {
  method: [`one of ${METHOD_NAMES.join(", ")}`, (value) => METHOD_NAMES.includes(value as MethodName)],
  gap: ["a number from 0 to 1", (value) => isNumber(value) && value >= 0 && value <= 1],
  target: ["a finite number, 0 or more", (value) => isNumber(value) && value >= 0 && value < Infinity],
  timeLimit: ["a number of seconds, 0 or more", (value) => isNumber(value) && value >= 0],
  workLimit: ["a number, 0 or more", (value) => isNumber(value) && value >= 0],
  entrances: ["layer or field", (value) => value === "layer" || value === "field"],
  lightingCost: ["a finite number, 0 or more", (value) => isNumber(value) && value >= 0 && value < Infinity],
  seed: ["a whole number from 0 to 4294967295", (value) => isNumber(value) && value === value >>> 0],
  threads: ["a whole number, 1 or more", (value) => isNumber(value) && Number.isInteger(value) && value >= 1],
  start: ["a list of weights", (value) => Array.isArray(value) || ArrayBuffer.isView(value)],
  signal: ["an AbortSignal", (value) => value instanceof Object && "aborted" in value],
  onProgress: ["a function", (value) => typeof value === "function"],
};

export function checkSettings(settings: Settings): void {
  for (const [name, value] of Object.entries(settings)) {
    const refuse = (reason: string): never => {
      throw new InputError({ file: "settings", place: name, reason });
    };
    if (!Object.hasOwn(CHECKS, name)) refuse(`unknown setting; the settings are ${Object.keys(CHECKS).join(", ")}`);
    const [expected, holds] = CHECKS[name as keyof Settings];
    if (value !== undefined && !holds(value)) refuse(`must be ${expected}, not ${String(value)}`);
  }
}

export const DEFAULTS = { method: "auto", gap: 1e-3, timeLimit: Infinity, workLimit: Infinity, seed: 1 } as const;
