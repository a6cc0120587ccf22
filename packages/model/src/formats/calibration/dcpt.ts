// The beam model of the Danish Centre for Particle Therapy: a CSV table with a row for each nominal energy.
import { type NamedBytes, refuseFile, type Warn } from "../../bytes/file.ts";
import { numberIn } from "../../input/written-number.ts";
import type { Beam, BeamModel } from "../../protons/beam-model.ts";
import { widthOf } from "../text/cells.ts";
import { numberLayout } from "../text/number-layout.ts";
import { Table } from "../text/table.ts";
import { addBeam, checkedVariance, within } from "./beam-rows.ts";

const COLUMNS =
  "nominal MeV, real MeV, sigma in MeV, protons per MU, and in x and y the sigmas, divergences and correlations";

export function readDcpt(file: NamedBytes, text: string, warn: Warn): Omit<BeamModel, "name"> {
  const table = new Table(
    file,
    numberLayout(() => false),
  );
  const refuse = (reason: string): never => table.refuse(reason);
  const stated =
    numberIn(/BMODPOS[\s:=]*([^\s"m;]+?),*[\s"m;]/i.exec(`${text}\n`)?.[1] ?? "") ??
    refuseFile(
      file,
      "",
      "expected a beam model: MCsquare's BDL, matRad's base data, or the DCPT CSV, in which a line like \"# BMODPOS 500 mm\" says how far before the isocentre the values hold",
    );
  const distance = within(stated, 0, 5000, "BMODPOS, in mm,", refuse);
  if (/\bcov/i.test(table.header.join()))
    table.refuseHeader("the last two columns must be correlations, not covariances");
  const beams: Beam[] = [];
  for (const row of table.rowsOfNumbers()) {
    if (widthOf(row) !== 10) refuse(`expected 10 columns, but found ${widthOf(row)}: ${COLUMNS}`);
    const [nominal, energy, energySigma, protonsPerMu, ...optics] = row.slice(0, 10).map((cell) => table.number(cell));
    const [x, y] = [0, 1].map((axis) =>
      checkedVariance(
        optics.filter((_, i) => i % 2 === axis),
        distance,
        refuse,
      ),
    );
    addBeam(beams, { nominal, energy, energySigma, protonsPerMu, core: { x, y } }, refuse);
  }
  if (beams.length === 0) refuse("it has no rows");
  // Its comments are padded to the table's width, and so look like rows.
  warn(table.warnings.filter((warning) => !warning.includes("as a comment")));
  return { beams, airDistance: distance, rangeShifters: [] };
}
