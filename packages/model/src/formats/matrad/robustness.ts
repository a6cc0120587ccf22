// How matRad's objectives and constraints count over the scenarios s, by their field `robustness`:
//   none    the sum over the CT phases, without errors. A constraint holds in the first
//   STOCH   the sum of scenProb(s) f(s)
//   COWC    ln(sum of exp(the sum of all such f(s))), which stands for the maximum
//   OWC     the same for each f by itself
//   VWWC    f of each voxel's highest dose in an OAR, and of its lowest in a target. VWWC_INV is the other way round
//   PROB    f of the expected dose, plus a variance
import type { Case, TissueClass } from "../../case/case.ts";
import { type Fault, quote } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { asSummand } from "./classes.ts";
import { classFromObjectives, classNameOf, entriesOf } from "./objectives.ts";
import { placesIn, WAY_OUT } from "./probabilities.ts";
import type { StoredScenario } from "./scenarios.ts";
import type { CstRow } from "./structures.ts";

const COST_ROLES = ["nominal", "expected", "worst"] as const;
type Role = (typeof COST_ROLES)[number] | "nominal limit" | "limit in all";

const OTHER_MODE = "Choose STOCH or COWC, or put one mode in the place of them all with --robust";

const readable = ({ objectives }: Pick<CstRow, "objectives">): MatNode[] =>
  entriesOf(objectives).filter(({ value }) => value.kind === "struct");

const robustnessOf = (entry: MatNode): string => entry.optional("robustness")?.text() ?? "none";

export const robustEntriesOf = (rows: readonly Pick<CstRow, "objectives">[]): MatNode[] =>
  rows.flatMap(readable).filter((entry) => robustnessOf(entry) !== "none");

/** A limit on each voxel's highest dose is a `max` in every scenario, and one on its lowest a `min`. */
function isLimitInAll(entry: MatNode, takesHighest: boolean): boolean {
  const { min, max, goals } = classFromObjectives("", Int32Array.of(0), [entry], 1, []);
  return goals.length === 0 && (takesHighest ? min : max) === undefined;
}

/** Or else why it is not modelled. */
function roleOf(entry: MatNode, { type }: CstRow, scenarios: number, worstGroups: number): Role | { reason: string } {
  const robustness = robustnessOf(entry);
  const isLimit = classNameOf(entry).startsWith("DoseConstraints.");
  if (robustness === "none") return isLimit ? "nominal limit" : "nominal";
  if (robustness === "PROB") return { reason: "is about the expected dose and its variance, which are not modelled" };
  if (robustness === "VWWC" || robustness === "VWWC_INV") {
    if (type !== "OAR" && type !== "TARGET") return { reason: "matRad defines only for an OAR or a TARGET" };
    if (scenarios === 1) return isLimit ? "nominal limit" : "nominal";
    if (isLimit && isLimitInAll(entry, (type === "OAR") === (robustness === "VWWC"))) return "limit in all";
    return {
      reason:
        "takes each voxel's dose from another scenario. That is modelled only where it is a voxelwise limit in every scenario",
    };
  }
  if (!["STOCH", "COWC", "OWC"].includes(robustness)) return { reason: "matRad does not define" };
  if (isLimit) return { reason: "matRad does not define for a constraint" };
  if (robustness === "STOCH") return "expected";
  if (scenarios === 1) return "nominal";
  if (robustness === "OWC" && worstGroups > 1)
    return {
      reason: "takes a worst scenario of its own beside that of other objectives, and only one worst case is modelled",
    };
  return "worst";
}

interface Setting {
  pln: MatNode;
  doses: MatNode;
  /** In the order of the cell. */
  used: readonly StoredScenario[];
  fractions: number;
  unsupported: Fault[];
  warnings: string[];
}

/** As stored: matRad does not scale them to add up to 1, and takes them in the order of the cell. */
function stochasticShares({ pln, doses, used, unsupported, warnings }: Setting): number[] {
  const model = pln.optional("multScen");
  const stated = model?.optional("scenProb");
  const shares = stated?.value.kind === "numbers" ? Array.from(stated.numbers()) : [];
  if (!stated && doses.children().length <= 1) return [1];
  if (shares.length < used.length || !shares.every((share) => share >= 0 && share < Infinity)) {
    unsupported.push(
      (stated ?? model ?? pln).fault(
        `STOCH needs pln.multScen.scenProb, with a probability for each of the ${used.length} scenarios. ${WAY_OUT}`,
      ),
    );
    return used.map(() => 1);
  }
  const mask = model?.optional("linearMask");
  if (
    mask?.value.kind === "numbers" &&
    placesIn(mask, doses).some((place, i) => i < used.length && place !== used[i].place)
  )
    warnings.push(
      mask.warning(`its order is not that of ${doses.path}, but STOCH takes scenProb in the latter, as in matRad`),
    );
  return shares;
}

function softnessOf({ pln, warnings }: Setting): number | undefined {
  const smooths = pln.optional("propOpt")?.optional("useLogSumExpForRobOpt");
  if (smooths?.number() !== 0) return 1;
  warnings.push(
    smooths.warning(
      "the worst case is the exact maximum. matRad 3 has no such switch, and always takes the log-sum-exp",
    ),
  );
  return undefined;
}

/**
 * The classes of each scenario: for each structure, one for each way in which its objectives count. The first has its
 * limits. `plain` has each CT phase's classes as if nothing were robust, and `rows` what they are of.
 */
export function robustClasses(
  rows: readonly CstRow[],
  plain: ReadonlyMap<number, TissueClass[]>,
  setting: Setting,
): { classes: TissueClass[][] } & Pick<Case, "robust" | "worstSoftness"> {
  const { used, fractions, unsupported } = setting;
  const kinds = robustEntriesOf(rows).map(robustnessOf);
  const worstGroups = kinds.filter((kind) => kind === "OWC").length + Number(kinds.includes("COWC"));
  const hasPhases = used.some(({ phase }) => phase !== used[0].phase);
  const byRow = rows.map((row) =>
    readable(row).map((entry) => {
      const found = roleOf(entry, row, used.length, worstGroups);
      const role =
        found === "limit in all" && hasPhases ? { reason: "matRad does not define over several CT phases" } : found;
      if (typeof role === "string") return { entry, role };
      unsupported.push(
        entry.fault(
          `${quote(row.name)} has the robustness ${quote(robustnessOf(entry))}, which ${role.reason}. ${OTHER_MODE}`,
        ),
      );
      return { entry, role: undefined };
    }),
  );
  const has = (wanted: Role): boolean => byRow.flat().some(({ role }) => role === wanted);
  const shares = has("expected") ? stochasticShares(setting) : [];

  const classes = used.map(({ phase, place }, scenario) =>
    (plain.get(phase) ?? []).flatMap((tissue, i) => {
      const entriesAs = (...roles: (Role | undefined)[]): MatNode[] =>
        byRow[i].flatMap(({ entry, role }) => (roles.includes(role) ? entry : []));
      const read = (entries: MatNode[]): TissueClass =>
        classFromObjectives(tissue.name, tissue.voxels, entries, fractions, []);
      const { min, max, goals } = read(
        scenario === 0 ? entriesAs("nominal limit", "limit in all") : entriesAs("limit in all"),
      );
      const present = COST_ROLES.filter((role) => entriesAs(role).length > 0);
      return (present.length > 0 ? present : ["nominal" as const]).map((role, k): TissueClass => {
        const { penalty, objectives } = read(entriesAs(role));
        const own = {
          ...tissue,
          penalty,
          objectives,
          ...(k === 0
            ? { min, max, goals }
            : {
                name: `${tissue.name} (${robustnessOf(entriesAs(role)[0])})`,
                min: undefined,
                max: undefined,
                goals: [],
              }),
        };
        const share = { nominal: Number(place === phase), expected: shares[scenario], worst: undefined }[role];
        return used.length === 1 ? asSummand(own, share ?? 1) : { ...own, share };
      });
    }),
  );
  if (used.length === 1) return { classes };
  return has("worst")
    ? { classes, robust: "worst", worstSoftness: softnessOf(setting) }
    : { classes, robust: "expected" };
}
