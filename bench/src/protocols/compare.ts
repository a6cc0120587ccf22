// A protocol's times to a usable plan, to a good one and to the end, beside the peers that can take it.
import type { Case } from "@minpen/model";
import { median } from "../measure.ts";
import { type Outcome, ownOutcome, secondsText, timeToPlan } from "./outcome.ts";
import { beyond, exportProtocol, PEERS, peerOutcome } from "./peers.ts";

export interface Comparison {
  repeats: number;
  timeLimit: number;
  bestKnown?: number;
}

const STAGES = ["first plan", "within 1%", "end"];

function printRow(name: string, cells: string[], rest = ""): void {
  console.log(`  ${name.padEnd(22)}${cells.map((cell) => cell.padEnd(25)).join("")}${rest}`.trimEnd());
}

function timesText(times: number[]): string {
  const [middle, least, most] = [median(times), Math.min(...times), Math.max(...times)].map(secondsText);
  return least === most ? middle : `${middle} (${least} to ${most})`;
}

/** Of the run with the middle penalty. */
function resultText(runs: Outcome[]): string {
  const inOrder = runs.toSorted((a, b) => (a.penalty ?? Number.MAX_VALUE) - (b.penalty ?? Number.MAX_VALUE));
  const { ending, penalty, lowerBound } = inOrder[runs.length >> 1];
  const figures = Object.entries({ penalty, bound: lowerBound }).flatMap(([name, value]) =>
    typeof value === "number" ? [`${name} ${Number(value.toPrecision(7))}`] : [],
  );
  return [ending, ...figures].join(", ");
}

/** Whoever never got there would have taken longer than the time limit. */
function ratioText(peer: number, own: number, timeLimit: number): string {
  const times = (ratio: number): string => `${Number(ratio.toPrecision(3))} x`;
  if (own === Infinity) return peer === Infinity ? "-" : `under ${times(peer / timeLimit)}`;
  return peer === Infinity ? `over ${times(timeLimit / own)}` : times(peer / own);
}

export function compareProtocol(path: string, problem: Case, folder: string, comparison: Comparison): void {
  const { repeats, timeLimit, bestKnown = Infinity } = comparison;
  const peers = PEERS.filter((peer) => beyond(peer, problem).length === 0);
  if (peers.length > 0) exportProtocol(problem, folder);
  // Taking turns spreads the machine's slow spells over all entrants.
  const rounds = Array.from({ length: repeats }, () => [
    ownOutcome(path, timeLimit),
    ...peers.map((peer) => peerOutcome(peer, problem, folder, timeLimit)),
  ]);
  const best = Math.min(bestKnown, ...rounds.flat().map(({ penalty }) => penalty ?? Infinity));
  const runsOf = (entrant: number): Outcome[] => rounds.map((round) => round[entrant]);
  const stagesOf = (runs: Outcome[]): number[][] => [
    runs.map((run) => timeToPlan(run)),
    runs.map((run) => timeToPlan(run, 1.01 * best)),
    runs.map(({ seconds }) => seconds),
  ];
  /** A run that the limit cut short has no time to its end. */
  const middles = (runs: Outcome[]): number[] =>
    stagesOf(runs).map((times, stage) => (stage === 2 && median(times) >= timeLimit ? Infinity : median(times)));

  printRow(`seconds, limit ${timeLimit}`, STAGES);
  printRow("minpen", stagesOf(runsOf(0)).map(timesText), resultText(runsOf(0)));
  const own = middles(runsOf(0));
  for (const peer of PEERS) {
    if (!peers.includes(peer)) {
      printRow(peer.name, [], `left out: it cannot take ${beyond(peer, problem).join(", ")}`);
      continue;
    }
    const runs = runsOf(1 + peers.indexOf(peer));
    printRow(peer.name, stagesOf(runs).map(timesText), resultText(runs));
    printRow(
      "  ratio to minpen",
      middles(runs).map((time, stage) => ratioText(time, own[stage], timeLimit)),
    );
  }
}
