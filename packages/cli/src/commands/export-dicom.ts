// The files that export writes into a DICOM folder.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Case } from "@minpen/model";
import { writeDicom } from "@minpen/model/formats";
import { describeDose } from "@minpen/model/internal/plan";
import { checkOutput, makeFolder } from "../output.ts";

interface DicomOutputs {
  made: { path: string; bytes: Uint8Array }[];
  files: { path: string; kind: string; contents: string }[];
  warnings: string[];
}

/** Makes the folder, and checks that each file can be written there. */
export async function dicomIn(
  folder: string,
  problem: Case,
  weights: Float64Array,
  inputs: string[],
): Promise<DicomOutputs> {
  const { files, warnings } = await writeDicom(problem, weights);
  makeFolder(folder);
  const made = files.map(({ name, bytes }) => ({ path: join(folder, name), bytes }));
  for (const { path } of made) checkOutput(path, inputs);
  const stale = readdirSync(folder).filter(
    (name) => /^minpen-.*\.dcm$/.test(name) && !files.some((own) => own.name === name),
  );
  if (stale.length > 0)
    warnings.push(
      `${folder} has ${stale.length} more files of an earlier export, from ${stale[0]} on; they do not belong with these`,
    );
  const kinds = files.map(({ name }) => name.split(/[-.]/)[1]);
  const contents: Record<string, string> = {
    ct: `a slice of the CT, which has ${kinds.lastIndexOf("ct") + 1}`,
    structures: "the structures",
    plan: "the plan: unapproved, for research",
    dose: `dose in ${describeDose(problem)}`,
  };
  return {
    made,
    files: made.map(({ path }, i) => ({ path, kind: `dicom ${kinds[i]}`, contents: contents[kinds[i]] })),
    warnings,
  };
}
