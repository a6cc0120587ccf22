import { describeDoseKind, dicomDvhs } from "@minpen/model/internal/dicom";
import { writeCsv } from "@minpen/model/internal/formats";
import { printable, significant } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { openInput } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

interface DvhOptions {
  structureSet?: string;
  ignoreFrames?: boolean;
  out?: string;
  json?: boolean;
}

const SHOWN = ["min", "D98", "D95", "mean", "D5", "D2", "max"] as const;

export async function dvhCommand(
  dosePath: string,
  structuresPath: string,
  { out, json, ...choices }: DvhOptions,
): Promise<number> {
  const paths: string[] = [];
  const result = await dicomDvhs(openInput(dosePath, paths), openInput(structuresPath, paths), choices);
  const { structures, skipped, units } = result;
  if (out !== undefined) {
    checkOutput(out, paths);
    const dosed = structures.filter(({ dose }) => dose);
    const levels = dosed.reduce(
      (longest: number[], { dvh }) => (dvh.dose.length > longest.length ? dvh.dose : longest),
      [],
    );
    const rows = levels.map((level, i) => [level, ...dosed.map(({ dvh }) => dvh.percent[i] ?? 0)]);
    await writeAtomically(out, writeCsv([[`dose_${units}`, ...dosed.map(({ name }) => `${name} volume %`)], ...rows]));
  }
  warn(result.warnings);
  const rows = structures.map(({ name, cc, dose }) => [
    name,
    significant(cc, 4),
    ...SHOWN.map((key) => (dose ? dose[key].toFixed(units === "Gy" ? 2 : 3) : "-")),
  ]);
  if (json) process.stdout.write(toJson(result));
  else
    printParagraphs([
      [`Doses are in ${describeDoseKind(result)}.`],
      table([["Structure", "cc", ...SHOWN], ...rows]),
      skipped.map(({ name, reason }) => printable(`${JSON.stringify(name)} is left out: ${reason}.`)),
    ]);
  return EXIT.success;
}
