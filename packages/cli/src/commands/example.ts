import { join } from "node:path";
import { printable } from "@minpen/model/internal/wording";
import { exampleCase } from "@minpen/model/protons";
import { EXIT } from "../exit.ts";
import { checkOutput, makeFolder, refuseToReplace, writeAtomically } from "../output.ts";
import { printParagraphs, toJson } from "../terminal/text.ts";

export async function exampleCommand(
  name: string,
  { out, voxel, force, json }: { out: string; voxel?: number; force?: boolean; json?: boolean },
): Promise<number> {
  const text = exampleCase(name, voxel);
  const path = join(out, "case.yaml");
  makeFolder(out);
  checkOutput(path, []);
  if (!force) refuseToReplace(path, text);
  await writeAtomically(path, text);
  if (json) process.stdout.write(toJson({ case: path }));
  else printParagraphs([[`The case is in ${printable(path)}. Its doses are computed when it is read.`]]);
  return EXIT.success;
}
