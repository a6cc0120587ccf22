// What the page and its worker tell each other.
import type { Milestone, Plan } from "@minpen/model";
import type { PlanView, Scene, SceneClass } from "@minpen/model/internal/drawing";
import type { WrittenEdit } from "@minpen/model/internal/formats";

export type Download = "case" | "plan" | "report" | "dicom";

export type CaseSource = { example: string; voxel: number } | { files: File[] };

/** What a DICOM folder offers to plan on. */
export interface ScanOffer {
  structures: { name: string; cc: number; isTarget: boolean }[];
  /** mm */
  voxel: number;
}

export interface Prescription {
  targets: string[];
  /** Gy */
  prescription: number;
  /** mm */
  voxel: number;
}

export type Request =
  | ({ kind: "prescribe" } & Prescription)
  | { kind: "open"; source: CaseSource }
  /** Edits are numbered from 1, so that the page can tell an answer to an earlier one. */
  | { kind: "edit"; number: number; tissue: string; edit: WrittenEdit }
  | { kind: "solve" }
  | { kind: "stop" }
  | { kind: "download"; what: Download };

export type News =
  | { kind: "reading"; step: string; share?: number }
  | ({ kind: "scanned" } & ScanOffer)
  | { kind: "opened"; scene: Scene; warnings: readonly string[] }
  /** The classes as they are after that edit. With `refusal`, it changed nothing. */
  | { kind: "edited"; edit: number; classes: SceneClass[]; refusal?: string }
  | { kind: "started" }
  /** `view` comes only when the plan has changed. */
  | { kind: "progress"; edit: number; point: Milestone; view?: PlanView }
  | { kind: "finished"; edit: number; plan: Plan; view: PlanView }
  | { kind: "file"; name: string; bytes: Uint8Array; warnings?: string[] }
  | { kind: "fault"; message: string; during: Request["kind"] };
