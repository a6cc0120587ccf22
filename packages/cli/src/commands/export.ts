import { extname, resolve } from "node:path";
import { type Case, evaluate, InputError } from "@minpen/model";
import { type ResultKind, readWeights, writeResult } from "@minpen/model/formats";
import { describeFault } from "@minpen/model/internal/input";
import { describeDose, doseUnitsOf } from "@minpen/model/internal/plan";
import { EXIT } from "../exit.ts";
import { loadCase, readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";
import { dicomIn } from "./export-dicom.ts";

interface ExportOptions {
  with?: string[];
  out?: string[];
  dvh?: string[];
  fractionDose?: string[];
  let?: string[];
  dicom?: string;
  json?: boolean;
}

const KINDS: Record<string, ResultKind> = {
  ".mat": "mat",
  ".npy": "weights npy",
  ".csv": "weights csv",
  ".nrrd": "dose nrrd",
};

function refuse(place: string, reason: string): never {
  throw new InputError({ file: "", place, reason });
}

function outputsOf({
  out = [],
  dvh = [],
  fractionDose = [],
  let: lets = [],
  dicom,
}: ExportOptions): { path: string; kind: ResultKind }[] {
  const ending = (path: string): string => extname(path).toLowerCase();
  const named = (flag: string, paths: string[], kind: ResultKind, format: string): ReturnType<typeof outputsOf> =>
    paths.map((path) =>
      ending(path) in KINDS && ending(path) !== format
        ? refuse(path, `${flag} writes a ${format} file`)
        : { path, kind },
    );
  const outputs = [
    ...out.map((path) => ({
      path,
      kind:
        KINDS[ending(path)] ??
        refuse(path, "the name says what to write: end it in .mat, .npy or .csv (weights), or .nrrd (dose)"),
    })),
    ...named("--fraction-dose", fractionDose, "fraction dose nrrd", ".nrrd"),
    ...named("--let", lets, "let nrrd", ".nrrd"),
    ...named("--dvh", dvh, "dvh csv", ".csv"),
  ];
  if (outputs.length === 0 && dicom === undefined)
    refuse("export", "say what to write, with --out, --fraction-dose, --let, --dvh or --dicom");
  const repeated = outputs.find(({ path }, i) =>
    outputs.slice(0, i).some((other) => resolve(other.path) === resolve(path)),
  );
  return repeated ? refuse(repeated.path, "it is named for two outputs") : outputs;
}

function describeContents(problem: Case, kind: ResultKind): string {
  if (kind === "mat")
    return `weights, and dose in ${describeDose(problem)}${problem.fractions ? ", and per fraction" : ""}${problem.letDose ? "; LET" : ""}`;
  if (kind === "let nrrd") return "dose-averaged LET in keV/um";
  if (kind === "dose nrrd") return `dose in ${describeDose(problem)}`;
  if (kind === "fraction dose nrrd") return `dose in ${describeDose(problem, "fraction")}`;
  return kind === "dvh csv" ? `cumulative DVHs in ${describeDose(problem)}` : "weights";
}

/** The files say nothing of limits, so this is the last chance to. */
function doubtsAbout(problem: Case, weights: Float64Array): string[] {
  const dose = problem.rbe === undefined ? "physical dose" : "weighted by a constant RBE";
  if (problem.unsupported.length > 0)
    return [
      ...problem.unsupported.map(describeFault),
      `the plan's limits were not checked, and any dose that is written is ${dose}`,
    ];
  return evaluate(problem, weights).penalty === null
    ? ["the plan BREAKS LIMITS of the case; evaluate shows which"]
    : [];
}

export async function exportCommand(casePath: string, planPath: string, options: ExportOptions): Promise<number> {
  const outputs = outputsOf(options);
  const { problem, paths } = await loadCase(casePath, { with: options.with, density: options.dicom !== undefined });
  const weights = await readWeights(readBytes(planPath), problem, warn);
  for (const { path } of outputs) checkOutput(path, [...paths, planPath]);
  const warnings = [...problem.warnings, ...doubtsAbout(problem, weights)];
  if (problem.delivered) warnings.push("any dose that is written is A x, without the file's offsets b");
  // All are made before any is saved, so that a refusal leaves no file.
  const made = outputs.map(({ path, kind }) => ({ path, bytes: writeResult(problem, weights, kind) }));
  const dicom =
    options.dicom === undefined ? undefined : await dicomIn(options.dicom, problem, weights, [...paths, planPath]);
  for (const { path, bytes } of [...made, ...(dicom?.made ?? [])]) await writeAtomically(path, bytes);

  const files = [
    ...outputs.map(({ path, kind }) => ({ path, kind, contents: describeContents(problem, kind) })),
    ...(dicom?.files ?? []),
  ];
  warnings.push(...(dicom?.warnings ?? []));
  warn(warnings);
  if (options.json) process.stdout.write(toJson({ files, doseUnits: doseUnitsOf(problem), warnings }));
  else
    printParagraphs([
      table(
        [
          ["File", "Holds"],
          ...files
            .filter(({ kind }, i) => kind !== "dicom ct" || files[i - 1]?.kind !== kind)
            .map(({ path, contents }) => [path, contents]),
        ],
        2,
      ),
    ]);
  return EXIT.success;
}
