import { InputError } from "@minpen/model";
import { compareDicomDoses, MOST_GAMMA } from "@minpen/model/internal/dicom";
import { writeNrrd } from "@minpen/model/internal/formats";
import { count, significant } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { openInput } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

interface CompareOptions {
  dose: number;
  distance: number;
  threshold: number;
  local?: boolean;
  scale?: number | "fit";
  ignoreFrames?: boolean;
  out?: string;
  json?: boolean;
}

export async function compareCommand(
  referencePath: string,
  evaluatedPath: string,
  options: CompareOptions,
): Promise<number> {
  const { dose, distance, threshold, local: isLocal = false, out } = options;
  const refuse = (place: string, reason: string): never => {
    throw new InputError({ file: "", place, reason });
  };
  if (!(threshold >= 0 && threshold < 100)) refuse("--threshold", "must be from 0 to below 100");
  const paths: string[] = [];
  const inputs = [referencePath, evaluatedPath].map((path) => openInput(path, paths));
  const { gammas, grid, ...result } = await compareDicomDoses(inputs[0], inputs[1], { ...options, isLocal });
  if (out !== undefined) {
    checkOutput(out, paths);
    const map = { grid, values: gammas, content: "gamma index, or -1 below the threshold", notes: {} };
    await writeAtomically(
      out,
      writeNrrd(map, (reason) => refuse("--out", reason)),
    );
  }
  warn(result.warnings);
  const { voxels, ratio, scale, difference, gamma, reference } = result;
  const unit = reference.units === "Gy" ? " Gy" : "";
  const shown = (value: number): string => (Number.isFinite(value) ? significant(value, 4) : "none");
  // Rounding must not make 100% of what is not.
  const passed = Math.floor(100 * gamma.passed) / 100;
  const rows = [
    ["Compared", `${count(voxels)} voxels above ${threshold}% of the reference's maximum`],
    ["Ratio", `${shown(ratio)}: the median of evaluated over reference, above half of that maximum`],
    ...(scale === 1 ? [] : [["Scaled", `the evaluated dose, by ${shown(scale)}, for the figures below`]]),
    [
      "Difference",
      `mean ${shown(difference.mean)}, rms ${shown(difference.rms)}, from ${shown(difference.min)} to ${shown(difference.max)}${unit}`,
    ],
    [
      "Gamma",
      `${passed}% pass at ${dose}% (${isLocal ? "local" : "global"}) and ${distance} mm; mean ${shown(gamma.mean)}, most ${shown(gamma.max)}${gamma.max < MOST_GAMMA ? "" : " or more"}`,
    ],
  ];
  if (options.json) process.stdout.write(toJson({ criteria: { dose, distance, threshold, isLocal }, ...result }));
  else printParagraphs([table(rows, 2)]);
  return EXIT.success;
}
