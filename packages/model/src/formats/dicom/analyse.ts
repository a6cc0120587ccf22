// Dose-volume histograms of any RT Dose, and the comparison of two.

import { type FineDvh, fineDvh } from "../../imaging/fine-dvh.ts";
import { compareDoses, type DoseComparison, type GammaCriteria, highestOf, medianRatio } from "../../imaging/gamma.ts";
import { type Image, imageEdges } from "../../imaging/image.ts";
import type { Scan } from "../../imaging/scan.ts";
import { usualGap } from "../../imaging/slabs.ts";
import { quote } from "../../input/errors.ts";
import { dvhStep } from "../../plan/statistics.ts";
import type { Input } from "../folder.ts";
import { type Choices, checkFrames, chooseDose, chooseStructureSet, frameOf } from "./choose.ts";
import { ctLayoutOf } from "./ct.ts";
import type { DataSet } from "./data-set.ts";
import { type DoseKind, describeDoseKind, readDose } from "./dose.ts";
import { frameOfStructures, readStructureSet, seriesOfStructures, volumesOf } from "./structure-set.ts";
import { Study } from "./study.ts";

export interface DicomDvhs extends DoseKind {
  structures: (FineDvh & { name: string; type: string })[];
  skipped: Scan["unusable"];
  warnings: string[];
}

async function doseIn(input: Input): Promise<DataSet> {
  return chooseDose(await Study.read([input])).set;
}

/** If the CT comes with the structures, it gives their slices' thickness. */
export async function dicomDvhs(doseInput: Input, structuresInput: Input, choices: Choices): Promise<DicomDvhs> {
  const doseSet = await doseIn(doseInput);
  const study = await Study.read([structuresInput]);
  const { set } =
    chooseStructureSet(study, choices.structureSet, (own) => frameOfStructures(own.set) === frameOf(doseSet)) ??
    study.refuse(`there is no RTSTRUCT in it: ${study.contents}`);
  const warnings = checkFrames(frameOf(doseSet), set, frameOfStructures(set), "the dose", choices);
  const { image, geometry: _, ...kind } = await readDose(doseSet);
  const drawn = readStructureSet(set);

  const series = study.series.find(({ uid }) => seriesOfStructures(set).includes(uid));
  const centres = series && series.slices.length > 1 ? ctLayoutOf(series.slices, true).z : undefined;
  const slices = centres && { centres, edges: imageEdges({ grid: { ...image.grid, z: centres } })[2] };
  const [bottom, next] = imageEdges(image)[2];
  const { rois, unusable } = volumesOf(drawn, slices, next - bottom);
  if (!slices && rois.length > 0 && usualGap(drawn.map(({ planes }) => planes)) === undefined)
    warnings.push(
      `no two contours are on neighbouring slices, so each is taken to be as thick as a plane of the dose, ${next - bottom} mm`,
    );

  const highest = highestOf(image);
  const structures = rois.map(({ name, type, slabs }) => ({
    name,
    type,
    ...fineDvh(slabs, image, highest, dvhStep(highest)),
  }));
  for (const { name, covered } of structures) {
    if (covered === 0) warnings.push(`${quote(name)} lies outside the dose grid`);
    else if (covered < 0.9995)
      warnings.push(
        `only ${(100 * covered).toFixed(1)}% of ${quote(name)} lies in the dose grid, and its doses are of that part`,
      );
  }
  return { ...kind, structures, skipped: unusable, warnings: [...warnings, ...rois.flatMap(({ doubts }) => doubts)] };
}

export interface DicomComparison extends DoseComparison {
  reference: DoseKind;
  evaluated: DoseKind;
  grid: Image["grid"];
  warnings: string[];
}

/** With a `scale` of "fit", the evaluated dose is divided by its median ratio to the reference. */
export async function compareDicomDoses(
  referenceInput: Input,
  evaluatedInput: Input,
  options: GammaCriteria & Pick<Choices, "ignoreFrames"> & { scale?: number | "fit" },
): Promise<DicomComparison> {
  const referenceSet = await doseIn(referenceInput);
  const evaluatedSet = await doseIn(evaluatedInput);
  const warnings = checkFrames(frameOf(referenceSet), evaluatedSet, frameOf(evaluatedSet), "the reference", options);
  const { image: wanted, geometry: _, ...reference } = await readDose(referenceSet);
  const { image: given, geometry: __, ...evaluated } = await readDose(evaluatedSet);
  if (highestOf(wanted) === 0) referenceSet.refuse("PixelData", "the reference dose is 0 everywhere");
  if (reference.units !== evaluated.units && options.scale === undefined)
    evaluatedSet.refuse("DoseUnits", "one dose is in Gy and the other is relative; give --scale a number, or fit");
  const [first, second] = [reference, evaluated].map(describeDoseKind);
  if (first !== second) warnings.push(`the reference is in ${first}, but the evaluated dose in ${second}`);
  const scale = options.scale === "fit" ? 1 / medianRatio(wanted, given) : (options.scale ?? 1);
  if (!(scale < Infinity)) evaluatedSet.refuse("", "it has no dose where the reference is high, so no scale fits");
  const comparison = compareDoses(wanted, given, options, scale);
  if (comparison.outside > 0)
    warnings.push(
      `${comparison.outside} of the ${comparison.voxels} voxels lie outside the evaluated dose's grid, and count as failed`,
    );
  return { ...comparison, reference, evaluated, grid: wanted.grid, warnings };
}
