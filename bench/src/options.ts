// The command line of npm run bench.
import { resolve } from "node:path";
import { parseArgs } from "node:util";

const USUAL_PARTS = ["race", "evaluation", "search", "protocols", "growth", "scale", "start"];
/** These take long, and run only when asked for. */
const PARTS = [...USUAL_PARTS, "history", "large-scale", "generated-protocols"];

export const USAGE = `usage: npm run bench -- [--repeats N] [--time-limit SECONDS] [--baseline BUILT_CHECKOUT] [--only PART]... [CASE[=BEST KNOWN PENALTY]...]
       npm run bench -- --only generated-protocols [--range [FIRST-]LAST] [--seed N] [--time-limit SECONDS] [--write DIR] [WORKSPACE.mat...]
The parts are ${PARTS.join(", ")}. The time limit is for protocols and history.
It needs Python 3.10 with SciPy 1.11, or later ones; set PYTHON if that is not python3.`;

export interface GivenCase {
  path: string;
  bestKnown?: number;
}

export interface Options {
  parts: Set<string>;
  cases: GivenCase[];
  repeats: number;
  timeLimit: number;
  first: number;
  last: number;
  seed: number;
  write?: string;
  /** Another build's command. */
  baseline?: string;
}

const fromCaller = (path: string): string => resolve(process.env.INIT_CWD ?? ".", path);

function givenCase(given: string): GivenCase {
  const [, name, bestKnown] = /^(.*?)(?:=([\d.e+-]+))?$/s.exec(given) ?? [];
  return { path: fromCaller(name), bestKnown: bestKnown ? Number(bestKnown) : undefined };
}

/** Undefined if they make no sense. */
export function readOptions(): Options | undefined {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      repeats: { type: "string", default: "3" },
      only: { type: "string", multiple: true, default: USUAL_PARTS },
      "time-limit": { type: "string", default: "60" },
      range: { type: "string", default: "60" },
      seed: { type: "string", default: "1" },
      write: { type: "string" },
      baseline: { type: "string" },
    },
  });
  const [, first = "1", last] = /^(?:(\d+)-)?(\d+)$/.exec(values.range) ?? [];
  const options = {
    parts: new Set(values.only),
    cases: positionals.map(givenCase),
    repeats: Number(values.repeats),
    timeLimit: Number(values["time-limit"]),
    first: Number(first),
    last: Number(last),
    seed: Number(values.seed),
    write: values.write === undefined ? undefined : fromCaller(values.write),
    baseline: values.baseline && resolve(fromCaller(values.baseline), "packages/cli/dist/minpen.mjs"),
  };
  const counts = [options.repeats, options.first, options.last - options.first + 1, options.seed + 1];
  const fitsParts = options.parts.has("generated-protocols")
    ? options.cases.every(({ path }) => /\.mat$/i.test(path))
    : options.write === undefined;
  const isSound =
    counts.every((count) => Number.isInteger(count) && count > 0) &&
    options.timeLimit > 0 &&
    options.timeLimit < Infinity &&
    values.only.every((part) => PARTS.includes(part));
  return isSound && fitsParts ? options : undefined;
}
