// Straight pieces that follow a function, with its jumps and its infinite stretches found by bisection.
import { pow } from "../../numerics/elementary.ts";
import { type Piece, piece } from "./kind.ts";

type Sample = [dose: number, cost: number];

/** A line may be off by this share of the cost there, counted from the function's least. */
const TOLERANCE = 2e-3;
/** A change within this share of the dose is a jump. */
const JUMP_WIDTH = 1e-9;
const MOST_SAMPLES = 20_000;

/** Every quarter of a Gy up to 128 Gy, and in steps of 9% from a milligray to 16,384 Gy. */
const FIRST_DOSES = (): number[] =>
  [
    ...new Set([
      ...Array.from({ length: 513 }, (_, i) => i / 4),
      ...Array.from({ length: 193 }, (_, i) => pow(2, i / 8 - 10)),
    ]),
  ].sort((a, b) => a - b);

const isJump = ([from]: Sample, [to]: Sample): boolean => to - from <= JUMP_WIDTH * to + 1e-12;

export function sampledPieces(cost: (dose: number) => number): Piece[] {
  const first = FIRST_DOSES().map((dose): Sample => [dose, cost(dose)]);
  const finite = first
    .map(([, value]) => value)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const least = finite[0] ?? 0;
  const typical = finite[finite.length >> 1] ?? 0;
  const isOnLine = (left: Sample, [dose, value]: Sample, right: Sample): boolean => {
    if ([left[1], value, right[1]].includes(Infinity)) return left[1] === value && value === right[1];
    const line = left[1] + ((right[1] - left[1]) * (dose - left[0])) / (right[0] - left[0]);
    return Math.abs(line - value) <= TOLERANCE * (Math.abs(value - least) + 1e-4 * (typical - least)) + 1e-13 * value;
  };

  const samples = [first[0]];
  const refineTo = (right: Sample): void => {
    const left = samples[samples.length - 1];
    const middle: Sample = [(left[0] + right[0]) / 2, cost((left[0] + right[0]) / 2)];
    if (isJump(left, right) || samples.length > MOST_SAMPLES || isOnLine(left, middle, right)) samples.push(right);
    else for (const end of [middle, right]) refineTo(end);
  };
  first.slice(1).forEach(refineTo);

  const pieces: Piece[] = [];
  for (let start = 0, end = 1; end < samples.length; start = end++) {
    const left = samples[start];
    const covers = (to: number): boolean =>
      samples.slice(start + 1, to).every((between) => isOnLine(left, between, samples[to]));
    if (!isJump(left, samples[end])) while (end + 1 < samples.length && covers(end + 1)) end++;
    const right = samples[end];
    // Within a jump, the higher cost is the safe guess.
    if (isJump(left, right) || left[1] + right[1] === Infinity)
      pieces.push(piece(right[0], 0, Math.max(left[1], right[1])));
    else pieces.push(piece(right[0], left[0], left[1], (right[1] - left[1]) / (right[0] - left[0])));
  }
  return [piece(0, 0, first[0][1]), ...pieces, piece(Infinity, 0, samples[samples.length - 1][1])];
}
