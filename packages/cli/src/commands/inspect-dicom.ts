// What inspect shows of DICOM files.
import { describeDoseKind, type Inventory, inventoryOf } from "@minpen/model/internal/dicom";
import { count, printable, significant } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { openInput } from "../files.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

type Entry<Kind extends keyof Inventory> = Inventory[Kind][number];

const listed = (values: readonly (number | null)[], between: string): string =>
  values.map((own) => (own === null ? "uneven" : significant(own, 4))).join(between);

function describeGrid({ size, spacing }: Pick<Entry<"doses">, "size" | "spacing">): string[] {
  return size && spacing ? [`${size.join(" x ")} voxels of ${listed(spacing, " x ")} mm`] : [];
}

function describeStructures({ structures = [] }: Entry<"structureSets">): string[] {
  const rows = structures.map(({ name, type, cc, whyNoVolume, stoppingPower }) => [
    name,
    type,
    whyNoVolume ??
      (cc === null ? "" : `${significant(cc, 4)} cc`) +
        (stoppingPower === undefined ? "" : `, with a stopping power of ${significant(stoppingPower, 4)}`),
  ]);
  return rows.length > 0 ? table([["Structure", "Type", "Volume"], ...rows], 3) : [];
}

function describeFields({ fields = [] }: Entry<"ionPlans">): string[] {
  const rows = fields.map(({ name, rangeShifter: shifter, gantry, couch, layers, spots, energies, meterset, unit }) => [
    name,
    shifter
      ? `${shifter.id}, ${shifter.thickness ? `${significant(shifter.thickness, 4)} mm` : "thickness not stated"}`
      : "none",
    ...[gantry, couch, layers].map(String),
    count(spots),
    listed(energies, " to "),
    `${significant(meterset, 6)} ${unit}`,
  ]);
  return rows.length > 0
    ? table([["Beam", "Range shifter", "Gantry", "Couch", "Layers", "Spots", "MeV", "In a fraction"], ...rows], 2)
    : [];
}

function paragraphsOf({ series, structureSets, doses, ionPlans, others }: Inventory): string[][] {
  const hasFrames = [...series, ...structureSets, ...doses, ...ionPlans].some(({ frame }) => Number(frame) > 1);
  const paragraph = (
    title: string,
    { frame, fault }: Pick<Entry<"doses">, "frame" | "fault">,
    lines: string[],
  ): string[] => [
    printable(title + (hasFrames && frame ? `, in frame of reference ${frame}` : "")),
    ...(fault ? [`Cannot be used: ${fault}`] : lines).map((line) => `  ${printable(line)}`),
  ];
  const nameOf = ({ number, uid }: Entry<"series">): string =>
    number && series.filter((own) => own.number === number).length === 1 ? number : uid;
  const hint = `minpen init writes a case for the CT and its structures${ionPlans.length > 0 ? ", and with --plan for an ion plan's spots" : ""}.`;
  const quoted = (text: string): string => (text ? ` ${JSON.stringify(text)}` : "");
  return [
    ...series.map((own) =>
      paragraph(
        `CT series ${nameOf(own)}${quoted(own.description)}${own.position && `, ${own.position}`}`,
        own,
        describeGrid(own),
      ),
    ),
    ...structureSets.map((own) => paragraph(`RTSTRUCT ${own.file}${quoted(own.label)}`, own, describeStructures(own))),
    ...ionPlans.map((own) =>
      paragraph(
        `RT Ion Plan ${own.file}${quoted(own.label)}${own.fractions ? `, ${own.fractions} fraction${own.fractions > 1 ? "s" : ""}` : ""}`,
        own,
        describeFields(own),
      ),
    ),
    ...doses.map(({ units = "Gy", type = "", summation = "", max = 0, ...own }) =>
      paragraph(`RTDOSE ${own.file}`, own, [
        ...describeGrid(own),
        `Up to ${significant(max, 4)} ${describeDoseKind({ units, type, summation })}`,
      ]),
    ),
    others.map(({ kind, files }) => `${count(files)} x ${kind}`),
    series.length > 0 && structureSets.length > 0 ? [hint] : [],
  ];
}

export async function inspectDicom(paths: string[], json = false): Promise<number> {
  const inventory = await inventoryOf(paths.map((path) => openInput(path, [])));
  warn(inventory.damaged);
  if (json) process.stdout.write(toJson(inventory));
  else printParagraphs(paragraphsOf(inventory));
  const { damaged, ...found } = inventory;
  return Object.values(found).some((own) => own.length > 0) ? EXIT.success : EXIT.badInput;
}
