// One case lives in one worker. The page ends the worker to free its memory.

import { InputError } from "@minpen/model";
import type { NamedBytes } from "@minpen/model/formats";
import { holdsOnlyDicom, MAX_FILE_BYTES } from "@minpen/model/internal/formats";
import { exampleCase } from "@minpen/model/protons";
import type { CaseSource, News, Request } from "./messages.ts";
import type { DroppedScan } from "./scan.ts";
import { Session } from "./session.ts";

let session: Session | undefined;
let dropped: DroppedScan | undefined;

function tell(news: News): void {
  postMessage(news);
}

async function bytesOf(file: File): Promise<NamedBytes> {
  const refuse = (reason: string): never => {
    throw new InputError({ file: file.name, place: "", reason: `cannot read it: ${reason}` });
  };
  if (file.size > MAX_FILE_BYTES) refuse(`it has ${file.size} bytes, and a file may have up to ${MAX_FILE_BYTES}`);
  return { name: file.name, bytes: new Uint8Array(await file.arrayBuffer().catch((error) => refuse(error.message))) };
}

async function filesOf(source: CaseSource): Promise<NamedBytes[]> {
  if ("files" in source) return Promise.all(source.files.map(bytesOf));
  const bytes = new TextEncoder().encode(exampleCase(source.example, source.voxel));
  return [{ name: `${source.example}.yaml`, bytes }];
}

function onProgress(step: string, share?: number): void {
  tell({ kind: "reading", step, share });
}

async function start(files: NamedBytes[]): Promise<void> {
  session = await Session.open(files, tell, onProgress);
  dropped = undefined;
  await session.solve();
}

async function open(files: NamedBytes[]): Promise<void> {
  if (!(await holdsOnlyDicom(files))) return start(files);
  dropped = await (await import("./scan.ts")).DroppedScan.read(files, onProgress);
  tell({ kind: "scanned", ...dropped.offer });
}

async function serve(request: Request): Promise<void> {
  if (request.kind === "open") await open(await filesOf(request.source));
  else if (request.kind === "prescribe") {
    const { targets, prescription, voxel } = request;
    onProgress("Choosing the fields");
    if (dropped) await start(await dropped.withCase({ targets, prescription, voxel }));
  } else if (request.kind === "solve") await session?.solve();
  else if (request.kind === "edit") await session?.edit(request.number, request.tissue, request.edit);
  else if (request.kind === "stop") await session?.stop();
  else await session?.download(request.what);
}

addEventListener("message", ({ data: request }: MessageEvent<Request>) => {
  serve(request).catch((error: unknown) => {
    const isInput = error instanceof InputError;
    if (!isInput) console.error(error);
    const message = isInput ? error.message : `This is a fault in minpen, not in your input: ${error}`;
    tell({ kind: "fault", message, during: request.kind });
  });
});
