// Which objects of a study belong together, by their UIDs or by the user's choice.
import { quote } from "../../input/errors.ts";
import { baseName } from "../folder.ts";
import type { DataSet } from "./data-set.ts";
import { frameOfStructures, seriesOfStructures } from "./structure-set.ts";
import type { DicomObject, Series, Study } from "./study.ts";

export interface Choices {
  /** A CT series' number or UID. */
  series?: string;
  /** A structure set's file, label or UID. */
  structureSet?: string;
  /** Take all to be in one frame of reference, whatever they say. */
  ignoreFrames?: boolean;
}

export const uidOf = ({ set }: DicomObject): string => set.text("SOPInstanceUID");
export const frameOf = (set: DataSet): string => set.text("FrameOfReferenceUID");

function describeSeries(study: Study, { uid, slices }: Series): string {
  const number = slices[0].text("SeriesNumber");
  const isUnique =
    number !== "" && study.series.filter((own) => own.slices[0].text("SeriesNumber") === number).length === 1;
  return `${isUnique ? number : uid} (${quote(study.conceal(slices[0].text("SeriesDescription")))}, ${slices.length} slices)`;
}

function describeStructureSet(study: Study, object: DicomObject): string {
  return `${quote(study.conceal(object.path))} (label ${quote(study.conceal(object.set.text("StructureSetLabel")))}, UID ${uidOf(object)})`;
}

/** Of several, those that pass the first test that any passes. */
function narrowed<Item>(items: readonly Item[], ...tests: ((item: Item) => boolean)[]): readonly Item[] {
  return tests.map((test) => items.filter(test)).find((kept) => kept.length > 0) ?? items;
}

/** Undefined if there is none. `links` say which is meant, the surest first. */
export function chooseStructureSet(
  study: Study,
  wanted: string | undefined,
  ...links: ((object: DicomObject) => boolean)[]
): DicomObject | undefined {
  const { structureSets: all } = study;
  const names = (own: DicomObject): string[] => [
    own.path,
    baseName(own.path),
    own.set.text("StructureSetLabel"),
    uidOf(own),
  ];
  const found = wanted === undefined ? narrowed(all, ...links) : all.filter((own) => names(own).includes(wanted));
  if (found.length === 1 || (all.length === 0 && wanted === undefined)) return found[0];
  if (all.length === 0) study.refuse(`there is no RTSTRUCT in it: ${study.contents}`);
  const choices = (found.length > 0 ? found : all).map((own) => describeStructureSet(study, own)).join(" or ");
  const finding =
    found.length > 0
      ? `it holds ${found.length} structure sets`
      : `it holds no structure set ${quote(wanted as string)}`;
  return study.refuse(`${finding}; choose ${choices} with anatomy.structureSet (--structure-set)`);
}

export function checkFrames(
  frame: string,
  set: DataSet,
  own: string,
  other: string,
  { ignoreFrames }: Choices,
): string[] {
  if (frame === own || frame === "" || own === "") return [];
  if (ignoreFrames)
    return [`the frames of reference differ, and are taken to be one: check that all lies in the right place`];
  return set.refuse(
    "FrameOfReferenceUID",
    `it is in another frame of reference than ${other}, so their coordinates need not agree; export both in one frame, or if they do agree say so with --ignore-frames, or in a case with anatomy.ignoreFrames: true`,
  );
}

/** The CT, and the structure set if there is one. `plan` is an ion plan that goes with them. */
export function chooseScan(
  study: Study,
  choices: Choices,
  plan?: DataSet,
): { series: Series; structureSet?: DicomObject; warnings: string[] } {
  if (study.series.length === 0) study.refuse(`there is no CT in it: ${study.contents}`);
  const refuseSeries = (finding: string, among: readonly Series[]): never =>
    study.refuse(
      `${finding}; choose ${among.map((own) => describeSeries(study, own)).join(" or ")} with anatomy.series (--series)`,
    );
  const { series: wanted } = choices;
  const allowed = study.series.filter(({ uid, slices }) =>
    [undefined, uid, slices[0].text("SeriesNumber")].includes(wanted),
  );
  if (allowed.length === 0) refuseSeries(`it holds no CT series ${quote(wanted as string)}`, study.series);

  const isDrawnOn = ({ set }: DicomObject, { uid }: Series): boolean => seriesOfStructures(set).includes(uid);
  const sharesFrame = ({ set }: DicomObject, { slices }: Series): boolean =>
    frameOfStructures(set) === frameOf(slices[0]);
  const planned = plan?.items("ReferencedStructureSetSequence").map((item) => item.text("ReferencedSOPInstanceUID"));
  const structureSet = chooseStructureSet(
    study,
    choices.structureSet,
    (own) => planned?.includes(uidOf(own)) === true,
    ...[isDrawnOn, sharesFrame].map((link) => (own: DicomObject) => allowed.some((series) => link(own, series))),
  );
  const links = structureSet ? [isDrawnOn, sharesFrame].map((link) => (own: Series) => link(structureSet, own)) : [];
  const found = narrowed(allowed, ...links);
  if (found.length > 1) refuseSeries(`it holds ${found.length} CT series, and nothing says which is meant`, found);

  const [series] = found;
  const frame = frameOf(series.slices[0]);
  const warnings = plan ? checkFrames(frame, plan, frameOf(plan), "the CT", choices) : [];
  if (structureSet) {
    warnings.push(...checkFrames(frame, structureSet.set, frameOfStructures(structureSet.set), "the CT", choices));
    if (seriesOfStructures(structureSet.set).length > 0 && !isDrawnOn(structureSet, series))
      warnings.push("the structures were drawn on another series than this CT");
  }
  return { series, structureSet, warnings };
}

/** Of a plan's dose and those of its beams, the plan's. */
export function chooseDose(study: Study): DicomObject {
  const found = narrowed(study.doses, ({ set }) => set.text("DoseSummationType") === "PLAN");
  return only(study, found, "RTDOSE");
}

export function only(study: Study, objects: readonly DicomObject[], kind: string): DicomObject {
  if (objects.length === 0) study.refuse(`there is no ${kind} in it: ${study.contents}`);
  if (objects.length === 1) return objects[0];
  const files = objects.map(({ path }) => quote(study.conceal(path))).join(", ");
  return study.refuse(`it holds ${objects.length} of ${kind}; name the file of one: ${files}`);
}
