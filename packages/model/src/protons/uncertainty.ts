// The errors in range and setup that the engine makes scenarios from.
import type * as z from "zod";
import { amount, record } from "../input/schema.ts";

export const uncertaintyKeys = {
  /** Percent of the range, either way. */
  range: amount.max(50, "must be at most 50%").default(3.5),
  /** mm along each axis, either way. */
  setup: amount.max(100, "must be at most 100 mm").default(3),
};

export const uncertaintySchema = record(uncertaintyKeys);
export type Uncertainty = z.output<typeof uncertaintySchema>;
