// The DICOM objects in a folder, an archive or a list of files, sorted by kind.
import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { MAX_DICOM_BYTES, MAX_DICOM_FILES } from "../../bytes/size-limits.ts";
import type { DicomOrigin } from "../../case/case.ts";
import { InputError } from "../../input/errors.ts";
import { baseName, type Input } from "../folder.ts";
import { type Keyword, SOP_CLASSES } from "./attributes.ts";
import type { DataSet } from "./data-set.ts";
import { parseDicom } from "./parse.ts";
import { isDicom, listingOf, MOST_NESTING } from "./recognise.ts";

export interface DicomObject {
  readonly set: DataSet;
  /** From the folder that was given. */
  readonly path: string;
}

export interface Series {
  readonly uid: string;
  readonly slices: DataSet[];
}

/** By the end of the SOP class's UID. */
const OTHER_KINDS: Record<string, string> = {
  "1.1.2": "a CT localiser",
  "1.1.2.1": "an enhanced CT, which is not read; export it as one file for each slice",
  "1.1.2.2": "an enhanced CT, which is not read; export it as one file for each slice",
  "1.1.481.5": "an RT Plan for photons or electrons, which is not read",
  "1.1.66.1": "a spatial registration, which is not applied",
  "1.1.66.3": "a deformable registration, which is not applied",
};

const ORIGIN: Keyword[] = [
  "PatientName",
  "PatientID",
  "IssuerOfPatientID",
  "PatientBirthDate",
  "PatientSex",
  "StudyInstanceUID",
  "StudyDate",
  "StudyTime",
  "StudyID",
  "AccessionNumber",
  "FrameOfReferenceUID",
];

export function originAttributes(set: DataSet): DicomOrigin["attributes"] {
  return Object.fromEntries(ORIGIN.map((keyword) => [keyword, set.text(keyword)]).filter(([, value]) => value));
}

function isSameFile({ parsed: { byteArray: a } }: DataSet, { parsed: { byteArray: b } }: DataSet): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

export class Study {
  readonly series: Series[] = [];
  readonly structureSets: DicomObject[] = [];
  readonly doses: DicomObject[] = [];
  readonly ionPlans: DicomObject[] = [];
  /** How many files there are of each other kind. */
  readonly others = new Map<string, number>();
  readonly damaged: InputError[] = [];
  private readonly identifiers = new Set<string>();
  private readonly sliceKeys = new Set<string>();
  private files = 0;
  private bytes = 0;

  private constructor(readonly name: string) {}

  /** A damaged file is only noted. */
  static async survey(inputs: readonly Input[], onFile?: (files: number) => void): Promise<Study> {
    const study = new Study(inputs.map(({ name }) => name).join(" + "));
    for (const input of inputs) await study.add(input, baseName(input.name), 0, onFile);
    return study;
  }

  static async read(inputs: readonly Input[], onFile?: (files: number) => void): Promise<Study> {
    const study = await Study.survey(inputs, onFile);
    if (study.damaged.length > 0) throw study.damaged[0];
    return study;
  }

  /** Planning systems put the patient's ID or name into file names and labels. */
  conceal(text: string): string {
    const words = [...this.identifiers].sort((a, b) => b.length - a.length);
    const patterns = words.map((word) => {
      const literal = word.replace(/[^\p{L}\p{N}]/gu, ".");
      return word.length >= 6 ? literal : `(?<![\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}])`;
    });
    return words.length > 0 ? text.replace(new RegExp(patterns.join("|"), "giu"), "***") : text;
  }

  refuse(reason: string): never {
    return refuseFile(this, "", reason);
  }

  /** The end of a message about a kind of object that is not there. */
  get contents(): string {
    const counts: [string, number][] = [
      ["CT series", this.series.length],
      ["RTSTRUCT", this.structureSets.length],
      ["RTDOSE", this.doses.length],
      ["RT Ion Plan", this.ionPlans.length],
    ];
    const found = [
      ...counts.filter(([, count]) => count > 0).map(([kind, count]) => `${count} ${kind}`),
      ...this.others.keys(),
    ];
    return found.length > 0 ? `it holds ${found.join(", and ")}` : "it holds no DICOM file";
  }

  private async add(input: Input, path: string, depth: number, onFile?: (files: number) => void): Promise<void> {
    try {
      if (depth > MOST_NESTING) refuseFile(input, "", `it lies within ${MOST_NESTING} archives; unpack them`);
      const listing = listingOf(input);
      for (const own of listing ?? []) {
        if (++this.files > MAX_DICOM_FILES) break;
        await this.add(await own.read(), depth > 0 ? `${path}/${own.path}` : own.path, depth + 1, onFile);
      }
      if (!listing) this.addFile(input as NamedBytes, path);
    } catch (error) {
      if (!(error instanceof InputError) || error.file === this.name) throw error;
      this.damaged.push(error);
    }
    if (this.files > MAX_DICOM_FILES || this.bytes > MAX_DICOM_BYTES)
      this.refuse(
        `it holds over ${MAX_DICOM_FILES} files or ${MAX_DICOM_BYTES / 2 ** 30} GiB; give the folder of one patient's study`,
      );
    onFile?.(this.files);
  }

  private addFile(file: NamedBytes, path: string): void {
    this.bytes += file.bytes.length;
    if (!isDicom(file)) {
      if (/\.dcm$/i.test(path))
        refuseFile(file, "", "this is no DICOM file, or its start is damaged; export it again, or remove it");
      return;
    }
    const set = parseDicom(file);
    for (const word of [set.text("PatientID"), ...set.text("PatientName").split(/[\s^=,]+/)])
      if (word.length >= 2) this.identifiers.add(word);
    const sopClass = set.text("SOPClassUID");
    const { structureSet, dose, ionPlan, ct } = SOP_CLASSES;
    const list = new Map<string, DicomObject[]>([
      [structureSet, this.structureSets],
      [dose, this.doses],
      [ionPlan, this.ionPlans],
    ]).get(sopClass);
    if (list) {
      if (!list.some((other) => isSameFile(other.set, set))) list.push({ set, path });
    } else if (sopClass === ct && !set.text("ImageType").includes("LOCALIZER")) this.addSlice(set);
    else {
      const modality = /^\w{1,16}$/.exec(set.text("Modality"))?.[0] ?? "other";
      const kind = OTHER_KINDS[sopClass.replace("1.2.840.10008.5.1.4.", "")] ?? `${modality} files, which are not read`;
      this.others.set(kind, (this.others.get(kind) ?? 0) + 1);
    }
  }

  /** A slice may be there twice, as in an archive and beside it. Anonymisers may give all slices one UID. */
  private addSlice(set: DataSet): void {
    const uid = set.text("SeriesInstanceUID");
    const key = [uid, set.text("SOPInstanceUID"), set.text("ImagePositionPatient")].join();
    if (this.sliceKeys.has(key)) return;
    this.sliceKeys.add(key);
    if (!this.series.find((own) => own.uid === uid)?.slices.push(set)) this.series.push({ uid, slices: [set] });
  }
}
