// How the plan and the bound of a default run come along.
import { minpen } from "./measure.ts";

const SECONDS = [10, 20, 30, 60, 120];

export function showHistory(path: string, timeLimit: number): void {
  const { history, status, method, penalty, lowerBound, seconds, unavoidable } = minpen(
    path,
    "--time-limit",
    `${timeLimit}`,
  );
  const figure = (value?: number | null): string =>
    typeof value === "number" ? `${Number(value.toPrecision(6))}` : "none";
  const reached = (most: number): string => figure(history.find((own) => (own.penalty ?? Infinity) <= most)?.seconds);
  const bounds = SECONDS.filter((own) => own < seconds.solve).map(
    (own) => `${figure(history.findLast((step) => step.seconds <= own)?.lowerBound)} at ${own} s`,
  );
  console.log(
    `  ${status} by ${method} after ${figure(seconds.solve)} s: penalty ${figure(penalty)}, bound ${figure(lowerBound)}`,
  );
  console.log(
    `  first plan at ${reached(Number.MAX_VALUE)} s, within 0.1% of the last at ${reached(1.001 * (penalty ?? 0))} s`,
  );
  if (bounds.length > 0) console.log(`  bound ${bounds.join(", ")}`);
  if (unavoidable?.length) console.log(`  ${unavoidable.length} voxels are lost in any plan`);
}
