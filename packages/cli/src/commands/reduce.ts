import { createCase, InputError } from "@minpen/model";
import { readGraphWithWarnings } from "@minpen/model/internal/formats";
import { count, printable, significant } from "@minpen/model/internal/wording";
import {
  decisionBound,
  drawReduction,
  lReductionConstants,
  type Reduced,
  type ReductionOptions,
  reduce,
} from "@minpen/model/reduction";
import { EXIT } from "../exit.ts";
import { readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

interface ReduceOptions extends ReductionOptions {
  out: string;
  json?: boolean;
  coverSize?: number;
  picture?: string;
}

/** A line for each key, class and beam: readable, and a fifth of the size of indented JSON. */
function caseText(spec: Reduced["spec"]): string {
  const written = (key: string, value: unknown): string =>
    Array.isArray(value) && key !== "entrances"
      ? `[\n${value.map((item) => `    ${JSON.stringify(item)}`).join(",\n")}\n  ]`
      : JSON.stringify(value);
  return `{\n${Object.entries(spec)
    .map(([key, value]) => `  "${key}": ${written(key, value)}`)
    .join(",\n")}\n}\n`;
}

export async function reduceCommand(
  path: string,
  { out, json, coverSize, picture, ...options }: ReduceOptions,
): Promise<number> {
  if (picture !== undefined && !options.geometric)
    throw new InputError({
      file: "",
      place: "--picture",
      reason: "only the geometric form can be drawn; add --geometric",
    });
  const warnings: string[] = [];
  const graph = readGraphWithWarnings(readBytes(path), (own) => warnings.push(...own));
  for (const output of [out, picture]) if (output !== undefined) checkOutput(output, [path]);
  const { spec, notes } = reduce(graph, options, path);
  await writeAtomically(out, caseText(spec));
  if (picture !== undefined) await writeAtomically(picture, drawReduction(createCase(spec)));

  const { reduction, voxels, beams } = spec;
  const { base, perVertex } = reduction;
  const { alpha, beta } = lReductionConstants(reduction);
  const target = coverSize === undefined ? undefined : decisionBound(reduction, coverSize);
  const sizes = { vertices: graph.vertices.length, edges: graph.edges.length, voxels, beams: beams.length };
  warnings.push(...notes);
  warn(warnings);
  if (json) process.stdout.write(toJson({ ...sizes, base, perVertex, alpha, beta, target, warnings }));
  else {
    const formula = (offset: number): string => (base === 0 ? "k" : `${significant(offset, 10)} + ${perVertex} k`);
    const rows = [
      ["Graph", `${count(sizes.vertices)} vertices, ${count(sizes.edges)} edges`],
      ["Case", `${count(voxels)} voxels, ${count(beams.length)} beams, in ${printable(out)}`],
      ["Optimum", `${formula(base)}, where k is the size of a least cover`],
      [
        "Decision",
        `a cover of ${coverSize ?? "k"} exists exactly when solve reaches --target ${target === undefined ? formula(decisionBound(reduction, 0)) : significant(target, 10)}`,
      ],
      ["L-reduction", `alpha ${alpha === null ? "unbounded" : significant(alpha, 4)}, beta ${beta}`],
    ];
    printParagraphs([table(rows, 2)]);
  }
  return EXIT.success;
}
