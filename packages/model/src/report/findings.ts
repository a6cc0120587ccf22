// What a run found out about limits and wishes, in the words that the terminal, the report and the web page share.
import { type OfQuantity, withUnit } from "../case/quantity.ts";
import type { LimitCheck, LimitName } from "../plan/limits.ts";
import type { Plan, WishResult } from "../plan/plan.ts";
import { count, limitText, printable, significant } from "./wording.ts";

function checkOf({ class: name, limit }: LimitName, checks: readonly LimitCheck[]): LimitCheck | undefined {
  return checks.find((other) => other.class === name && other.limit === limit);
}

function named(own: LimitName, checks: readonly LimitCheck[]): string {
  const { class: name, limit } = own;
  const check = checkOf(own, checks);
  return printable([name, check ? limitText(check) : limit].filter(Boolean).join(": "));
}

function describeConflict({ conflict, conflictIsMinimal, remedies = [], limits }: Plan): string[][] {
  if (!conflict) return [];
  const moves = remedies.map((remedy) => {
    const { dose, holdsAt, holdsAllLimits } = remedy;
    // Rounded outwards, so that the dose shown is enough.
    const shown = (holdsAt > dose ? Math.ceil(1000 * holdsAt) : Math.floor(1000 * holdsAt)) / 1000;
    return `  ${named(remedy, limits)} would hold at ${withUnit(shown, checkOf(remedy, limits) ?? {})}${holdsAllLimits ? "" : ", though other limits might still conflict"}`;
  });
  const heading =
    conflict.length === 1
      ? "This limit cannot hold:"
      : `These limits cannot hold together${conflictIsMinimal ? ", and each is needed for the conflict" : ""}:`;
  return [
    [heading, ...conflict.map((limit) => `  ${named(limit, limits)}`)],
    moves.length ? ["One move ends the conflict:", ...moves] : [],
  ];
}

/** Rounded away from the wished dose for a dose that was reached, and towards it for a bound, so that both stay true. */
function rounded(dose: number, isUp: boolean, of: OfQuantity): string {
  if (dose === 0) return withUnit(0, of);
  const unit = 10 ** (Math.floor(Math.log10(dose)) - 4);
  return withUnit(significant((isUp ? Math.ceil(dose / unit - 1e-7) : Math.floor(dose / unit + 1e-7)) * unit, 6), of);
}

function describeWish({ outcome, dose, reached, bound, heldAt }: WishResult, of: OfQuantity): string {
  if (outcome === "not applied") return "not applied, since the class has no voxels";
  if (outcome === "not taken") return "not taken before the run ended";
  const unheld = "NOT held, since the method found no plan of its form that holds it";
  if (outcome === "met" || reached === null) return heldAt === null ? `can be met, but is ${unheld}` : "met, and held";
  const isUp = reached > dose;
  const proof =
    bound === null
      ? "it is not proven that it cannot be met"
      : `${outcome === "nearest" ? "" : "a nearer plan may exist, but "}no plan gets ${isUp ? "below" : "above"} ${rounded(bound, !isUp, of)}`;
  return `reached ${rounded(reached, isUp, of)} (${proof}); ${heldAt === null ? unheld : `held at ${rounded(heldAt, isUp, of)}`}`;
}

function describeWishes({ wishes, limits }: Plan): string[] {
  if (!wishes) return [];
  return [
    "The wishes, in order. The lower bound is for plans that hold them as they are held here:",
    ...wishes.map((wish) =>
      printable(`  ${wish.priority}. ${wish.class}: ${wish.limit}: ${describeWish(wish, checkOf(wish, limits) ?? {})}`),
    ),
  ];
}

function describeNearestProtocol({ nearestProtocol, limits, conflict }: Plan): string[][] {
  if (!nearestProtocol) return [];
  const { opposed, moves, penalty, solvedAfresh } = nearestProtocol;
  return [
    conflict
      ? []
      : [
          "These limits seem to pull against each other. That is found, not proven:",
          ...opposed.map((limit) => `  ${named(limit, limits)}`),
        ],
    [
      `The nearest protocol that was met has ${moves.length > 1 ? "all these moves" : "this move"}. The plan shown holds it, at a penalty of ${significant(penalty)}:`,
      ...moves.map(
        (move) => `  ${named(move, limits)} moves to ${withUnit(move.movedTo, checkOf(move, limits) ?? {})}`,
      ),
      ...(solvedAfresh ? [] : ["  A solve from scratch has not confirmed this, so start from this plan."]),
    ],
  ];
}

function describeUnavoidable({ unavoidable, classes }: Plan): string[] {
  if (!unavoidable?.length) return [];
  const givenUp = classes.reduce((sum, own) => sum + own.givenUp, 0);
  return [
    `Of the ${count(givenUp)} voxels that this plan gives up, at least ${count(unavoidable.length)} must be given up in any plan.`,
  ];
}

/** Paragraphs, each a heading and its indented lines. */
export function describeFindings(plan: Plan): string[][] {
  return [
    ...describeConflict(plan),
    ...describeNearestProtocol(plan),
    describeWishes(plan),
    describeUnavoidable(plan),
  ].filter((lines) => lines.length > 0);
}
