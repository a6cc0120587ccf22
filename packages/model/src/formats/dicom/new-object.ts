// What all the DICOM objects of one export share, and how each becomes a file.
import { encode } from "#libraries/writer";
import type { NamedBytes } from "../../bytes/file.ts";
import type { DicomOrigin } from "../../case/case.ts";
import { SYNTAXES } from "./attributes.ts";

export type Attributes = Record<string, unknown>;

export interface Reference {
  ReferencedSOPClassUID: string;
  ReferencedSOPInstanceUID: string;
}

export const RESEARCH = "minpen: research only, not for treatment";
/** minpen's own, made from a UUID as the others are. */
const IMPLEMENTATION = "2.25.114308364301038064070537981038506754225";

/** Under the root for UUIDs (PS3.5, B.2), which needs no registration. */
export function newUid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = 0x40 | (bytes[6] & 0x0f);
  bytes[8] = 0x80 | (bytes[8] & 0x3f);
  return `2.25.${bytes.reduce((number, byte) => 256n * number + BigInt(byte), 0n)}`;
}

/** A decimal string, rounded to its 16 characters. */
export function decimal(value: number): string {
  for (let digits = 15; ; digits--) {
    const text = String(Number(value.toPrecision(digits)));
    if (text.length <= 16) return text;
  }
}

/** A place in mm, without the noise of its last digits. */
export const millimetres = (value: number): string => decimal(Math.round(1e6 * value) / 1e6);

/** One value of at most so many bytes. A backslash would make it two. */
export function label(text: string, most: 16 | 64): string {
  const plain = text.replace(/\p{Cc}/gu, " ").replaceAll("\\", "/");
  return plain.slice(0, new TextEncoder().encodeInto(plain, new Uint8Array(most)).read).trim();
}

/** Attributes that must be there, but may be empty. */
export const empty = (...keywords: string[]): Attributes =>
  Object.fromEntries(keywords.map((keyword) => [keyword, null]));

export class NewObjects {
  readonly files: NamedBytes[] = [];
  /** YYYYMMDD and HHMMSS, in local time. */
  readonly date: string;
  readonly time: string;
  readonly study: string;
  readonly frame: string;
  private readonly shared: Attributes;

  constructor(origin: DicomOrigin | undefined) {
    const now = new Date();
    const digits = new Date(now.getTime() - 60_000 * now.getTimezoneOffset()).toISOString().replace(/\D/g, "");
    this.date = digits.slice(0, 8);
    this.time = digits.slice(8, 14);
    const given = origin?.attributes ?? {
      PatientName: "minpen^research",
      PatientID: "minpen",
      StudyID: "1",
      StudyDate: this.date,
      StudyTime: this.time,
    };
    this.study = given.StudyInstanceUID ?? newUid();
    this.frame = given.FrameOfReferenceUID ?? newUid();
    this.shared = {
      ...empty("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "StudyDate", "StudyTime", "StudyID"),
      ...empty("AccessionNumber", "ReferringPhysicianName", "PositionReferenceIndicator"),
      ...given,
      SpecificCharacterSet: "ISO_IR 192",
      StudyInstanceUID: this.study,
      FrameOfReferenceUID: this.frame,
      InstanceCreationDate: this.date,
      InstanceCreationTime: this.time,
      SeriesDescription: RESEARCH,
      SeriesNumber: 1,
      InstanceNumber: 1,
      Manufacturer: "minpen",
    };
  }

  /** In a series of its own, unless it names one. Implicit VR has room for long contours and lists of spots. */
  add(name: string, sopClass: string, attributes: Attributes): Reference {
    const uid = newUid();
    const meta = {
      FileMetaInformationVersion: Uint8Array.of(0, 1).buffer,
      MediaStorageSOPClassUID: sopClass,
      MediaStorageSOPInstanceUID: uid,
      TransferSyntaxUID: SYNTAXES.implicit,
      ImplementationClassUID: IMPLEMENTATION,
    };
    const whole = {
      ...this.shared,
      SOPClassUID: sopClass,
      SOPInstanceUID: uid,
      SeriesInstanceUID: newUid(),
      ...attributes,
    };
    this.files.push({ name: `minpen-${name}.dcm`, bytes: encode(meta, whole) });
    return { ReferencedSOPClassUID: sopClass, ReferencedSOPInstanceUID: uid };
  }
}
