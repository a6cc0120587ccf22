// Formats that are spread over several files.

import { type NamedBytes, refuseFile } from "../bytes/file.ts";
import { quote } from "../input/errors.ts";

/** A file that is read when it is asked for. */
export interface Listed {
  /** From the folder or archive that was given. */
  readonly path: string;
  read(): NamedBytes | Promise<NamedBytes>;
}

/** Files that belong together. None is read until it is asked for. */
export interface Folder {
  /** What messages call it. */
  readonly name: string;
  /** The names of the files in it, without any path. */
  readonly files: readonly string[];
  open(file: string): NamedBytes | Promise<NamedBytes>;
  /** Its files and those of the folders within it, each with its path from here. DICOM and PortPy's beams are looked for among these. */
  walk?(): Listed[];
}

export type Input = NamedBytes | Folder;

export function isFolder(input: Input): input is Folder {
  return "files" in input;
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** The folder's file of this name, in any letter case if none has it exactly. */
export function findFile({ files }: Folder, name: string): string | undefined {
  return files.find((file) => file === name) ?? files.find((file) => file.toLowerCase() === name.toLowerCase());
}

export function allFilesIn(folder: Folder): Listed[] {
  return folder.walk?.() ?? folder.files.map((path) => ({ path, read: () => folder.open(path) }));
}

/** Loose files as a folder. */
export function folderOf(name: string, files: readonly NamedBytes[]): Folder {
  const names = files.map((file) => baseName(file.name));
  return {
    name,
    files: names,
    walk: () => files.map((file, i) => ({ path: names[i], read: () => file })),
    open: (file) => {
      const [match, twin] = files.filter((_, i) => names[i] === file);
      if (twin) refuseFile(twin, "", `another of the files is called ${quote(file)} too`);
      return match ?? refuseFile({ name: file }, "", "it is not among the files that were given");
    },
  };
}
