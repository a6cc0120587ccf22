// The plan file, for its JSON Schema. Later versions may add keys, so unknown ones are let through.
import * as z from "zod";
import type { Plan } from "../plan/plan.ts";

const number = z.number();
const count = z.int().min(0);
const penalty = number.nullable().describe("From the weights, in float64. Null when a limit is broken");
const status = z
  .enum(["optimal", "feasible", "infeasible", "unknown"])
  .describe("optimal: proven within the gap; feasible: every limit holds; infeasible: proven; unknown: neither");
const limitName = z.object({ class: z.string(), limit: z.string().describe("min, max or a goal's text") });

const statistics = z
  .object({ min: number, mean: number, max: number, D2: number, D5: number, D50: number, D95: number, D98: number })
  .describe("Gy over the whole course");

const quantity = z
  .enum(["letDose", "weight"])
  .optional()
  .describe("What measures and limits are on, unless that is dose");
const widerCheck = z.object({ voxels: count, met: z.boolean(), value: number.nullable() });

const judged = {
  penalty,
  classes: z.array(
    z.object({
      name: z.string(),
      voxels: count,
      penalty: number.nullable(),
      givenUp: count,
      dose: statistics.nullable(),
      goalDoses: z.object({ D95: number, D5: number }).nullable().optional().describe("Gy, as goals count them"),
      quantity,
      letDose: statistics.nullable().optional().describe("LET x dose, in Gy keV/um over the whole course"),
      let: z
        .object({ mean: number, max: number.nullable() })
        .nullable()
        .optional()
        .describe("Dose-averaged LET, in keV/um"),
      measures: z
        .array(
          z.object({
            aim: z.enum(["minimise", "maximise"]),
            measure: z.string(),
            dose: number.describe("Gy from which the cost is counted"),
            value: number.nullable().describe("Gy reached"),
            cost: number,
          }),
        )
        .optional(),
    }),
  ),
  limits: z.array(
    limitName.extend({
      met: z.boolean(),
      voxels: count.optional().describe("How many voxels it covered. With 0 it was not applied"),
      whole: widerCheck.optional().describe("On all that the class asked for, if other classes own some of it"),
      drawn: widerCheck.optional().describe("On the CT grid, if that is not the dose grid"),
      dose: number.describe("Gy that the limit asks for"),
      value: number.nullable().describe("Gy that decide the limit"),
      margin: number.nullable().describe("Gy to spare"),
      percent: number.optional(),
      scenario: z.string().optional(),
      cost: number.optional(),
      priority: number.optional(),
      quantity,
    }),
  ),
};

const whole = z.object({
  version: z.literal(1),
  status,
  usable: z.boolean().describe("Whether every limit holds, however the run ended"),
  doseUnits: z.object({
    unit: z.literal("Gy"),
    per: z.literal("course"),
    fractions: number.nullable(),
    rbe: number.nullable(),
  }),
  ...judged,
  lowerBound: number.describe("No plan costs less. Proven, never estimated"),
  objective: number.nullable().optional().describe("For a TROTS file: its own cost, which may be negative"),
  objectiveBound: number
    .nullable()
    .optional()
    .describe("No plan within the limits has a lower objective. Null if not proven"),
  gap: number.nullable().describe("(penalty - lowerBound) / penalty"),
  conflict: z.array(limitName).optional().describe("Limits that cannot hold together"),
  conflictIsMinimal: z.boolean().optional(),
  remedies: z
    .array(limitName.extend({ dose: number, holdsAt: number, neededAtLeast: number, holdsAllLimits: z.boolean() }))
    .optional(),
  nearestProtocol: z
    .object({
      opposed: z.array(limitName).describe("Limits that seem to pull against each other"),
      moves: z.array(limitName.extend({ dose: number, reached: number, movedTo: number })),
      penalty: number.describe("Of the weights, in the case with these moves"),
      solvedAfresh: z.boolean().describe("Whether a solve of that case from scratch found a usable plan"),
    })
    .optional()
    .describe("When unknown: limits that the weights hold. Found, not proven"),
  wishes: z
    .array(
      limitName.extend({
        priority: number,
        dose: number.describe("Gy that the wish asks for"),
        outcome: z.enum(["met", "nearest", "found", "not taken", "not applied"]),
        reached: number.nullable().describe("Gy, at its turn"),
        bound: number.nullable().describe("Gy: proven, no plan within the limits and the earlier wishes gets nearer"),
        heldAt: number.nullable().describe("Gy: the limit that it became"),
      }),
    )
    .optional()
    .describe("The goals with a priority, in order. lowerBound is for plans that hold each heldAt"),
  fields: z.array(z.object({ status, penalty })).optional(),
  lighting: z
    .object({
      by: z.enum(["layer", "field", "case", "beam"]),
      entrances: count,
      lit: count,
      used: count,
      lightingCost: number,
      treeCost: number,
      ratio: number,
      density: number,
      isDense: z.boolean(),
    })
    .optional(),
  scenarios: z.array(z.object({ name: z.string(), probability: number, ...judged })).optional(),
  beamsBelowMinWeight: count,
  beamsAboveMaxWeight: count.optional(),
  fieldsUsed: z.array(number).optional().describe("With maxFields: the fields that have any weight, from 1"),
  layersUsed: count.optional(),
  unavoidable: z
    .array(count)
    .optional()
    .describe("Voxels that are proven to be given up in every plan within the limits"),
  weightPenalty: number.optional().describe("What weightCost and roughness add to the penalty"),
  method: z.string(),
  stoppedBy: z.enum(["gap", "target", "time-limit", "work-limit", "aborted", "finished"]),
  work: number,
  seed: number,
  threads: count,
  seconds: z.object({ read: number, solve: number }),
  history: z.array(
    z.object({
      seconds: number,
      penalty: number.nullable(),
      lowerBound: number,
      isInfeasible: z.literal(true).optional(),
    }),
  ),
  warnings: z.array(z.string()),
  source: z.object({ case: z.string(), fingerprint: z.string() }).optional(),
  weights: z.array(number.min(0)).describe("One per beam, in the matrix's column order"),
}) satisfies z.ZodType<Plan>;

/** As input, a plan needs only its weights. */
export const planSchema = whole.partial().required({ weights: true });
