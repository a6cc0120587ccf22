// MCsquare's beam data library: distances, range shifters, and two Gaussians at the nozzle's exit for each energy.
import type { NamedBytes } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import type { Beam, BeamModel, Optics } from "../../protons/beam-model.ts";
import { Lines, parseNumber } from "../text/lines.ts";
import { addBeam, checkedVariance, within } from "./beam-rows.ts";

const COLUMNS = [
  ..."NominalEnergy MeanEnergy EnergySpread ProtonsMU".split(" "),
  ...[1, 2].flatMap((n) => [
    `Weight${n}`,
    ...[..."xy"].flatMap((axis) => ["SpotSize", "Divergence", "Correlation"].map((name) => name + n + axis)),
  ]),
];
const DISTANCES = ["Nozzle exit", "SMX", "SMY"];

export const isBdl = (text: string): boolean => /NominalEnergy|Nozzle exit to Isocenter/i.test(text);

interface Head {
  distances: number[];
  shifters: { id: string; thickness?: number }[];
  energies?: number;
}

/** Up to and with the columns' names. */
function readHead(lines: Lines): Head {
  const refuse = (reason: string): never => lines.refuse(reason);
  const head: Head = { distances: [], shifters: [] };
  for (;;) {
    const words = lines.words() ?? refuse(`the file ends before the columns' names, ${COLUMNS[0]} and so on`);
    const line = words.join(" ");
    const distance = DISTANCES.findIndex((name) => line.toLowerCase().startsWith(`${name} to isocenter`.toLowerCase()));
    const [, key, value] = /^RS_(\w+) ?= ?(.*)$/i.exec(line) ?? [];
    if (distance >= 0)
      head.distances[distance] = within(
        lines.numbers(["a distance"])[0],
        distance && 500,
        distance ? 1e9 : 5000,
        `the distance from ${DISTANCES[distance]}, in mm,`,
        refuse,
      );
    else if (/^\d+ energies/i.test(line)) head.energies = Number(words[0]);
    else if (key?.toUpperCase() === "ID") head.shifters.push({ id: value });
    else if (key?.toUpperCase() === "WET")
      (head.shifters.at(-1) ?? refuse("RS_ID must come first")).thickness = within(
        parseNumber(value, refuse),
        0,
        300,
        "RS_WET, in mm,",
        refuse,
      );
    else if (words[0].toLowerCase() === COLUMNS[0].toLowerCase()) {
      const wrong = COLUMNS.findIndex((name, i) => name.toLowerCase() !== words[i]?.toLowerCase());
      return wrong < 0
        ? head
        : refuse(`column ${wrong + 1} must be ${COLUMNS[wrong]}, not ${quote(words[wrong] ?? "")}`);
    }
  }
}

export function readBdl(file: NamedBytes): Omit<BeamModel, "name"> {
  const lines = new Lines(file, /^#/, /#.*|\s+/);
  const refuse = (reason: string): never => lines.refuse(reason);
  const { distances, shifters, energies } = readHead(lines);
  const [nozzle, sourceX, sourceY] = DISTANCES.map(
    (name, i) => distances[i] ?? refuse(`"${name} to Isocenter distance" must come before this`),
  );
  const opticsIn = (values: number[]): Optics => ({
    x: checkedVariance(values, nozzle, refuse),
    y: checkedVariance(values.slice(3), nozzle, refuse),
  });
  const beams: Beam[] = [];
  for (let words = lines.words(); words; words = lines.words()) {
    const [nominal, energy, percent, protonsPerMu, ...gaussians] = lines.numbers(COLUMNS, words);
    const [first, second] = [gaussians[0], gaussians[7]];
    if (!(first > 0 && second >= 0)) refuse("Weight1 must be above 0, and Weight2 not below");
    const core = opticsIn(gaussians.slice(1));
    const wide = { ...(second > 0 ? opticsIn(gaussians.slice(8)) : core), share: second / (first + second) };
    addBeam(
      beams,
      { nominal, energy, energySigma: (nominal * percent) / 100, protonsPerMu, core, second: wide },
      refuse,
    );
  }
  if (beams.length === 0 || beams.length !== (energies ?? beams.length))
    refuse(`it announces ${energies ?? "some"} energies, but has ${beams.length}`);
  return {
    beams,
    airDistance: nozzle,
    sourceDistances: [sourceX, sourceY],
    rangeShifters: shifters.flatMap(({ id, thickness }) => (thickness ? [{ id, thickness }] : [])),
  };
}
