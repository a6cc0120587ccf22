// From the paths on the command line to a list of cases.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "@minpen/model";
import { roleOf } from "@minpen/model/internal/formats";
import { fileError, nameOf, readBytes } from "../files.ts";
import { withFile } from "./disk.ts";
import type { Entry } from "./entry.ts";
import { failureOf } from "./job.ts";
import type { LocalFiles } from "./local-files.ts";
import { readManifest } from "./manifest.ts";
import { matOutline } from "./mat-outline.ts";

/** What a batch or a sweep writes, and hidden files, are never inputs. */
export function inputsIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !/^\.|\.plan\.json$|^(summary|sweep)\.(jsonl|csv|html)$/.test(name))
      .sort(new Intl.Collator("en", { numeric: true }).compare);
  } catch (error) {
    throw fileError(folder, "read", error);
  }
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

const entryAt = (path: string, error?: unknown): Entry => ({
  path,
  name: nameOf(path),
  ...(error ? { failure: failureOf(error) } : {}),
});

async function roleAt(path: string, files: LocalFiles): ReturnType<typeof roleOf> {
  const file = await files.open(path);
  const isLargeMat = !file.hash && files.isMat(file);
  const outline = isLargeMat ? await withFile(path, matOutline) : undefined;
  return roleOf(outline ? { name: path, bytes: outline } : await files.read(file));
}

/** `above` keeps a link back to a parent from going round for ever. */
async function casesIn(folder: string, above: string[], files: LocalFiles): Promise<Entry[]> {
  const real = realpathSync(folder);
  const own: Entry[] = [];
  const below: Entry[][] = [];
  if (above.includes(real)) return [];
  let hasPart = false;
  for (const path of inputsIn(folder).map((name) => join(folder, name))) {
    try {
      if (isFolder(path)) below.push(await casesIn(path, [...above, real], files));
      else if (/\.(ya?ml|json|mat)$/i.test(path)) {
        const role = await roleAt(path, files);
        if (role === "case") own.push(entryAt(path));
        hasPart ||= role === "part of a workspace";
      }
    } catch (error) {
      own.push(entryAt(path, error));
    }
  }
  return [...(hasPart && own.length === 0 ? [entryAt(folder)] : own), ...below.flat()];
}

async function entriesAt(path: string, files: LocalFiles): Promise<Entry[]> {
  const isManifest = /\.(jsonl|ndjson)$/i.test(path);
  if (!isManifest && !isFolder(path)) return [entryAt(path)];
  const entries = isFolder(path) ? await casesIn(path, [], files) : readManifest(readBytes(path));
  if (entries.length === 0) throw new InputError({ file: path, place: "", reason: "there is no case in it" });
  return entries;
}

export async function findCases(paths: string[], files: LocalFiles): Promise<Entry[]> {
  const found: Entry[][] = [];
  for (const path of paths) found.push(await entriesAt(path, files).catch((error) => [entryAt(path, error)]));
  return found.flat();
}
