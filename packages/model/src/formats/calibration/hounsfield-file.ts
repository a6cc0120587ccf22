// A scanner's calibration: a table of stopping powers, as in matRad's .hlut, or MCsquare's densities and materials.
import { type NamedBytes, refuseFile, type Warn } from "../../bytes/file.ts";
import { firstFrom } from "../../imaging/image.ts";
import { quote } from "../../input/errors.ts";
import { type HounsfieldTable, type TablePoint, tableFrom } from "../../protons/hounsfield.ts";
import { massStoppingRatio } from "../../protons/materials.ts";
import { SCHNEIDER_TISSUES } from "../../protons/tissues.ts";
import { baseName, findFile, folderOf, type Input, isFolder } from "../folder.ts";
import { plainName, widthOf } from "../text/cells.ts";
import { Lines } from "../text/lines.ts";
import { numberLayout } from "../text/number-layout.ts";
import { Table } from "../text/table.ts";

const UNITS = /^(hu|hounsfield(units?)?|ctnumbers?)$/;
const STOPPING_POWER = /^(r?spr?|(rel(ative)?)?stoppingpower(ratio)?)$/;
const SCANNER_FILES = ["HU_Density_Conversion.txt", "HU_Material_Conversion.txt"];
/** Labels in MCsquare's list of materials. */
const [AIR, WATER, FIRST_TISSUE] = [13, 17, 39];

function readTable(file: NamedBytes, warn: Warn): HounsfieldTable {
  const table = new Table(
    file,
    numberLayout((cell) => [UNITS, STOPPING_POWER].some((name) => name.test(plainName(cell)))),
  );
  const [units, values] = [UNITS, STOPPING_POWER].map((name, i) =>
    table.only(table.columns(name), ["the Hounsfield units", "the stopping powers"][i], "remove the other"),
  );
  const heading = table.header.join(" ");
  if (values === undefined && /densit|g.cm|material/i.test(heading) && !/stopping/i.test(heading))
    table.refuseHeader(
      `${quote(heading)} is no table of stopping powers relative to water; for MCsquare's scanner, name its folder`,
    );
  const columns = [units ?? (values === 0 ? 1 : 0), values ?? (units === 1 ? 0 : 1)];
  // The line above the numbers may then be a title of any width.
  const isUnnamed = units === undefined && values === undefined;
  const points: TablePoint[] = [];
  for (const row of table.rowsOfNumbers()) {
    if ((units === undefined || values === undefined) && widthOf(row) !== 2)
      table.refuse('expected Hounsfield units and a stopping power; among more columns, call them "HU" and "SPR"');
    const [own, value] = columns.map((column) => table.number(isUnnamed ? row[column] : table.cell(row, column)));
    points.push([own, value]);
  }
  warn(table.warnings);
  return tableFrom(points, (reason, point) => refuseFile(file, point === undefined ? "" : `row ${point + 1}`, reason));
}

/** By rising Hounsfield units. */
function readPairs(file: NamedBytes, what: string, convert: (value: number, lines: Lines) => number): TablePoint[] {
  const lines = new Lines(file, /^#/, /#.*|\s+/);
  const pairs: TablePoint[] = [];
  for (let words = lines.words(); words; words = lines.words()) {
    const [units, value] = lines.numbers(["Hounsfield units", what], words);
    if (units < (pairs.at(-1)?.[0] ?? -Infinity)) lines.refuse("the Hounsfield units must rise");
    pairs.push([units, convert(value, lines)]);
  }
  return pairs.length > 0 ? pairs : lines.refuse("it has no rows");
}

function stoppingRatioOf(label: number, lines: Lines): number {
  if (label === WATER) return 1;
  const last = FIRST_TISSUE + SCHNEIDER_TISSUES.length - 1;
  return massStoppingRatio(
    SCHNEIDER_TISSUES[label === AIR ? 0 : label - FIRST_TISSUE] ??
      lines.refuse(
        `material ${label} is not known: only air (${AIR}), water (${WATER}) and Schneider's tissues (${FIRST_TISSUE} to ${last}) are; give a table of stopping powers instead`,
      ),
  );
}

/** As in MCsquare, a material starts just above its Hounsfield units. */
function readScanner(densities: NamedBytes, materials: NamedBytes): HounsfieldTable {
  const density = tableFrom(readPairs(densities, "a density", Number), (reason) => refuseFile(densities, "", reason));
  const ratios = readPairs(materials, "a material's label", stoppingRatioOf);
  const starts = ratios.map(([units]) => units);
  return (units) => density(units) * ratios[Math.max(0, firstFrom(starts, units) - 1)][1];
}

/** One table, or MCsquare's two files, or their folder. */
export async function readHounsfieldTable(inputs: readonly Input[], warn: Warn): Promise<HounsfieldTable> {
  const [first] = inputs;
  if (inputs.length === 1 && !isFolder(first) && !SCANNER_FILES.includes(baseName(first.name)))
    return readTable(first, warn);
  const files = inputs.filter((input): input is NamedBytes => !isFolder(input));
  const folder = isFolder(first) ? first : folderOf(first.name, files);
  const [densities, materials] = SCANNER_FILES.map(
    (name) =>
      findFile(folder, name) ??
      refuseFile(folder, "", `MCsquare's scanner needs ${SCANNER_FILES.join(" and ")}; name the folder that has both`),
  );
  return readScanner(await folder.open(densities), await folder.open(materials));
}
