import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, parse, resolve } from "node:path";

import { type Case, InputError } from "@minpen/model";
import { type Input, type NamedBytes, type ReadOptions, readCase } from "@minpen/model/formats";
import {
  holdsDicom,
  holdsMatrix,
  isMat,
  MAX_FILE_BYTES,
  mayBeDicom,
  newBuffer,
  SHARED_FROM_BYTES,
} from "@minpen/model/internal/formats";
import { keepMemoryLow } from "./memory.ts";

export const REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "it is a file, not a folder",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

export function fileError(path: string, action: "read" | "write", error: unknown): InputError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError({ file: path, place: "", reason: `cannot ${action} it: ${REASONS[code] ?? message}` });
}

/** Node reads at most this much at once. */
const MOST_AT_ONCE = 2 ** 31 - 1;

function readLarge(path: string, size: number, isMatrixFile: boolean): Uint8Array {
  if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and a file may have up to ${MAX_FILE_BYTES}`);
  const bytes = new Uint8Array(newBuffer(size, isMatrixFile));
  const descriptor = openSync(path, "r");
  try {
    for (let at = 0; at < size; ) {
      const count = readSync(descriptor, bytes.subarray(at, at + 2 ** 30));
      if (count === 0) return bytes.subarray(0, at);
      at += count;
    }
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}

export function readBytes(path: string): NamedBytes {
  try {
    const { size } = statSync(path);
    // These may hold the matrix as it is, and threads then read it in place.
    const isMatrixFile = size >= SHARED_FROM_BYTES && /\.(mat|npz)$/i.test(path);
    return {
      name: path,
      bytes: size > MOST_AT_ONCE || isMatrixFile ? readLarge(path, size, isMatrixFile) : readFileSync(path),
    };
  } catch (error) {
    throw fileError(path, "read", error);
  }
}

/** The files of a folder and of those within it, by their paths from it. Hidden folders are left out, and each is entered once. */
export function filesWithin(folder: string, entered = new Set<string>()): string[] {
  try {
    const real = realpathSync(folder);
    if (entered.has(real)) return [];
    entered.add(real);
    return readdirSync(folder)
      .sort()
      .flatMap((name) => {
        const stats = statSync(join(folder, name), { throwIfNoEntry: false });
        if (!stats?.isDirectory()) return stats?.isFile() ? [name] : [];
        return name.startsWith(".") ? [] : filesWithin(join(folder, name), entered).map((own) => `${name}/${own}`);
      });
  } catch (error) {
    throw error instanceof InputError ? error : fileError(folder, "read", error);
  }
}

/** A file, or a folder whose files are read when they are needed. Each file that is read is added to `paths`. */
export function openInput(path: string, paths: string[]): Input {
  const read = (file: string): NamedBytes => {
    paths.push(file);
    return readBytes(file);
  };
  let files: string[];
  try {
    files = readdirSync(path).sort();
  } catch {
    // It is no folder, or reading it says what is wrong.
    return read(path);
  }
  const open = (name: string): NamedBytes => read(join(path, name));
  return {
    name: path,
    files,
    open,
    walk: () => filesWithin(path).map((own) => ({ path: own, read: () => open(own) })),
  };
}

/** Whether it is DICOM, and no case or matrix. A pipe, which can be read only once, and other formats' files are not opened. */
export async function namesDicom(path: string): Promise<boolean> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!(stats?.isDirectory() || (stats?.isFile() && mayBeDicom(path)))) return false;
  const input = openInput(path, []);
  return (await holdsDicom(input)) && !(await holdsMatrix(input));
}

export interface RobustOptions {
  robust?: Case["robust"];
  range?: number;
  setup?: number;
  /** Further files of the same matRad workspace. */
  with?: string[];
  /** Whether to read the CT too, for pictures. */
  density?: boolean;
  threads?: number;
}

export interface LoadedCase {
  problem: Case;
  /** Every file that was read. */
  paths: string[];
  seconds: number;
}

/** Where a path that is written in a file leads. */
export function pathFrom(file: string, written: string): string {
  return isAbsolute(written) ? written : join(dirname(file), written);
}

export function besideFile(path: string): (name: string) => NamedBytes {
  return (name) => readBytes(join(dirname(path), name));
}

/** A file or a folder, or with `others` the MAT files that hold a workspace between them. */
export function openWith(path: string, others: string[], paths: string[]): Input | NamedBytes[] {
  if (others.length === 0) return openInput(path, paths);
  paths.push(path, ...others);
  const files = [path, ...others].map(readBytes);
  const stranger = files.find((file) => !isMat(file));
  if (!stranger) return files;
  throw new InputError({ file: stranger.name, place: "", reason: "--with joins MAT files, and this is not one" });
}

/** The case file, if `path` is a folder that has one, as `example` writes it. */
export function casePath(path: string): string {
  return ["case.yaml", "case.yml", "case.json"].map((name) => join(path, name)).find(existsSync) ?? path;
}

/** A file's name without its extension. A file that is only called "case" goes by its folder. */
export function nameOf(path: string): string {
  const { dir, base, name, ext } = parse(resolve(path));
  if (!/^\.(ya?ml|jsonl?|ndjson|mat)$/i.test(ext)) return base;
  return name === "case" ? basename(dir) || name : name;
}

export function robustnessIn({ robust: mode, range, setup }: RobustOptions): ReadOptions["robust"] {
  return [mode, range, setup].every((value) => value === undefined) ? undefined : { mode, range, setup };
}

const LARGE_FROM_NON_ZEROS = 2e7;

export async function loadCase(given: string, options: RobustOptions = {}): Promise<LoadedCase> {
  const startedMs = performance.now();
  const { density, threads, with: others = [] } = options;
  const path = casePath(given);
  const paths: string[] = [];
  const problem = await readCase(
    openWith(path, others, paths),
    (reference) => openInput(pathFrom(path, reference), paths),
    {
      density,
      threads,
      robust: robustnessIn(options),
    },
  );
  if (problem.matrix.values.length > LARGE_FROM_NON_ZEROS) await keepMemoryLow();
  return { problem, paths, seconds: (performance.now() - startedMs) / 1000 };
}
