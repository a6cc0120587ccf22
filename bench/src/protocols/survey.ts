// Many generated protocols, each solved once: how soon there is a plan, and a proof.
import { mkdirSync } from "node:fs";
import { median } from "../measure.ts";
import { Draws } from "./draws.ts";
import { type Protocol, protocolOf, recipeFor, writeProtocol } from "./generate.ts";
import { type Outcome, ownOutcome, secondsText, timeToPlan, timeToProof } from "./outcome.ts";
import { EXAMPLE_SITES, type Region, regionsOf, type Site, workspaceSite } from "./site.ts";

export interface Survey {
  workspaces: string[];
  /** Protocols are numbered from 1, and both ends count. */
  first: number;
  last: number;
  seed: number;
  /** Where the case files go. */
  folder: string;
  /** Without it, the protocols are only written. */
  timeLimit?: number;
}

function protocolText({ penalty, kinds, prescription, tightness }: Protocol): string {
  return `${`${penalty}; ${kinds.join(" ")}`.padEnd(32)}${`${prescription}`.padStart(3)}${tightness.toFixed(2).padStart(11)}`;
}

function resultColumns([status, ...figures]: string[]): string {
  return `  ${status.padEnd(10)}${figures.map((figure) => figure.padStart(11)).join("")}`;
}

function outcomeText(outcome: Outcome): string {
  const gap = typeof outcome.gap === "number" ? `${(100 * outcome.gap).toFixed(3)}%` : "-";
  return resultColumns([outcome.ending, secondsText(timeToPlan(outcome)), secondsText(timeToProof(outcome)), gap]);
}

function summarise(convex: Map<number, Outcome>, timeLimit: number): void {
  const outcomes = [...convex.values()];
  const mayHold = outcomes.filter(({ ending }) => ending !== "infeasible");
  const unproven = [...convex].filter(([, own]) => timeToProof(own) === Infinity).map(([number]) => number);
  const text = (seconds: number): string => (seconds === Infinity ? `over ${timeLimit}` : secondsText(seconds));
  console.log(`\n  ${outcomes.length} are convex, and ${outcomes.length - mayHold.length} of those proven infeasible`);
  const stages = {
    "to the first plan, unless infeasible": mayHold.map((own) => timeToPlan(own)),
    "to the proof": outcomes.map(timeToProof),
  };
  for (const [name, times] of Object.entries(stages))
    if (times.length > 0)
      console.log(`  ${name}: median ${text(median(times))} s, worst ${text(Math.max(...times))} s`);
  console.log(
    `  unproven within ${timeLimit} s: ${unproven.length}${unproven.length > 0 ? ` (${unproven.join(", ")})` : ""}`,
  );
}

/** Each round takes every site once, from a random one on, so that no site keeps to one style or one penalty. */
function siteFor(number: number, sites: Site[], seed: number): Site {
  const round = Math.floor((number - 1) / sites.length);
  const offset = Math.floor(new Draws(seed, `round ${round}`).between(0, sites.length));
  return sites[(number + offset) % sites.length];
}

export async function surveyProtocols({ workspaces, first, last, seed, folder, timeLimit }: Survey): Promise<void> {
  const sites = [...workspaces.map(workspaceSite), ...EXAMPLE_SITES];
  const known = new Map<Site, Region[]>();
  const convex = new Map<number, Outcome>();
  const width = Math.max(...sites.map(({ name }) => name.length)) + 6;
  mkdirSync(folder, { recursive: true });
  console.log(`\nGenerated protocols ${first} to ${last}, seed ${seed}`);
  const results = timeLimit === undefined ? "" : resultColumns(["status", "first plan", "proof", "gap"]);
  console.log(`  ${"protocol".padEnd(width)}${"penalty; limits".padEnd(32)} Gy  tightness${results}`);
  for (let number = first; number <= last; number++) {
    const site = siteFor(number, sites, seed);
    const regions = known.get(site) ?? (await regionsOf(site));
    known.set(site, regions);
    const protocol = protocolOf(regions, recipeFor(number, seed), new Draws(seed, `classes ${number}`));
    const stem = `${`${number}`.padStart(2, "0")}-${site.name}`;
    const path = writeProtocol(protocol, site, folder, stem);
    // Volume goals are seldom proven, so those runs end at their first plan.
    const flags = protocol.style === "volume" ? ["--target", "1e300"] : [];
    const outcome = timeLimit === undefined ? undefined : ownOutcome(path, timeLimit, ...flags);
    console.log(`  ${stem.padEnd(width)}${protocolText(protocol)}${outcome ? outcomeText(outcome) : ""}`);
    if (outcome && protocol.style !== "volume") convex.set(number, outcome);
  }
  if (timeLimit !== undefined) summarise(convex, timeLimit);
}
