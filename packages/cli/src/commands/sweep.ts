import { join } from "node:path";
import { InputError } from "@minpen/model";
import { readWeights } from "@minpen/model/formats";
import { writeCsv } from "@minpen/model/internal/formats";
import { count, printable } from "@minpen/model/internal/wording";
import { Solver } from "@minpen/solvers";
import type { CaseOptions } from "../batch/entry.ts";
import { fileSafe } from "../batch/plan-folder.ts";
import { writeJsonLines } from "../batch/summary.ts";
import { EXIT } from "../exit.ts";
import { loadCase, readBytes } from "../files.ts";
import { checkOutput, makeFolder, removeDrafts, writeAtomically } from "../output.ts";
import { MOST_POINTS, parseAxis } from "../sweep/axes.ts";
import { type Criterion, nonDominated, parseCriterion, usualCriteria } from "../sweep/criteria.ts";
import { type Point, solvePoints } from "../sweep/points.ts";
import { pointRows, writeSweepReport } from "../sweep/report.ts";
import { ProgressBar } from "../terminal/bar.ts";
import { interactively } from "../terminal/interactively.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

type SweepOptions = CaseOptions & {
  out: string;
  json?: boolean;
  vary: string[];
  minimise?: string[];
  maximise?: string[];
};

async function writeResults(out: string, name: string, points: Point[], criteria: Criterion[]): Promise<void> {
  const usable = points.filter(({ penalty }) => penalty !== null);
  const isBest = nonDominated(
    usable.map(({ scores }) => criteria.map((own) => scores[own.name])),
    criteria,
  );
  for (const [i, point] of usable.entries()) point.nonDominated = isBest[i];
  const cells = points.map(({ number, values, scores, nonDominated, ...rest }) => [
    ["number", number] as const,
    ...Object.entries(values),
    ["nonDominated", `${nonDominated}`] as const,
    ...criteria.map((own) => [own.name, scores[own.name]] as const),
    ...Object.entries(rest),
  ]);
  await writeJsonLines(join(out, "sweep.jsonl"), points);
  await writeAtomically(
    join(out, "sweep.csv"),
    writeCsv([cells[0].map(([key]) => key), ...cells.map((row) => row.map(([, cell]) => cell))]),
  );
  await writeAtomically(join(out, "sweep.html"), writeSweepReport(name, points, criteria));
}

export async function sweepCommand(path: string, options: SweepOptions): Promise<number> {
  const {
    out,
    json,
    vary,
    minimise = [],
    maximise = [],
    start: startPath,
    robust,
    range,
    setup,
    with: others,
    threads,
    ...settings
  } = options;
  const { problem, paths } = await loadCase(path, { robust, range, setup, with: others });
  const axes = vary.map((text) => parseAxis(problem, text));
  const total = axes.reduce((product, { values }) => product * values.length, 1);
  const twice = axes.find(({ key }, i) => axes.slice(0, i).some((own) => own.key.toLowerCase() === key.toLowerCase()));
  if (twice || total > MOST_POINTS)
    throw new InputError({
      file: "",
      place: "--vary",
      reason: twice ? `${twice.key} is varied twice` : `the grid has ${total} points, and the most is ${MOST_POINTS}`,
    });
  const chosen = [
    ...minimise.map((text) => parseCriterion(problem, text, "lower")),
    ...maximise.map((text) => parseCriterion(problem, text, "higher")),
  ];
  const criteria = chosen.length > 0 ? chosen : usualCriteria(problem, axes);
  const start = startPath === undefined ? undefined : await readWeights(readBytes(startPath), problem, warn);
  makeFolder(out);
  checkOutput(join(out, "sweep.csv"), paths);
  removeDrafts(out);

  const points: Point[] = [];
  const warnings = new Set<string>();
  await interactively(async ({ signal }) => {
    const solver = await Solver.create(problem, { threads });
    const bar = new ProgressBar("Solving", total);
    try {
      for await (const [point, plan] of solvePoints(solver, axes, criteria, { ...settings, start, signal })) {
        point.plan = plan ? `${fileSafe(`sweep_${Object.values(point.values).join("_")}`)}.plan.json` : null;
        if (point.plan) await writeAtomically(join(out, point.plan), toJson(plan));
        for (const warning of plan?.warnings ?? [`point ${point.number} is left out: ${point.error}`])
          warnings.add(warning);
        points.push(point);
        bar.step();
      }
    } finally {
      bar.close();
      solver.dispose();
    }
  });
  warn([...warnings, ...(points.length < total ? [`stopped after ${points.length} of ${total} points`] : [])]);
  if (points.length > 0) await writeResults(out, problem.name, points, criteria);
  const best = points.filter((point) => point.nonDominated);
  if (json) process.stdout.write(toJson({ criteria: criteria.map(({ name, better }) => ({ name, better })), points }));
  else if (points.length > 0)
    printParagraphs([
      table(pointRows(points, criteria), 2),
      [
        `* ${count(best.length)} of ${count(points.length)} plans are non-dominated.`,
        `The plans, sweep.html with the plots, sweep.csv and sweep.jsonl are in ${printable(out)}.`,
      ],
    ]);
  return best.length > 0 && points.length === total ? EXIT.success : EXIT.noPlan;
}
