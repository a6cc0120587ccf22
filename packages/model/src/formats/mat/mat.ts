// MAT files of every version.
import { type NamedBytes, refuseFile, startsWith } from "../../bytes/file.ts";
import type { MatVariables } from "./mat-value.ts";
import { readMat5 } from "./mat5.ts";

const VERSION_AT = 124;
const LEVEL_5 = 0x0100;
const HDF5 = 0x0200;
const V4_HEADER_BYTES = 20;

/** The text before this word is free: early HDF5 files call themselves "MATLAB 7.0". The two bytes after it give its order. */
function versionOf(bytes: Uint8Array): number | undefined {
  const order = bytes.subarray(VERSION_AT + 2);
  if (startsWith(order, "IM")) return bytes[VERSION_AT] + 256 * bytes[VERSION_AT + 1];
  return startsWith(order, "MI") ? 256 * bytes[VERSION_AT] + bytes[VERSION_AT + 1] : undefined;
}

/**
 * Version 4 has no mark. It starts with five integers and a name: a type, rows, columns, whether the numbers are
 * complex, and the name's length. The type's decimal digits are the byte order, 0, the precision and the kind.
 */
function isVersion4(bytes: Uint8Array): boolean {
  if (bytes.length < V4_HEADER_BYTES) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset, V4_HEADER_BYTES);
  return [true, false].some((littleEndian) => {
    const word = (place: number): number => view.getUint32(4 * place, littleEndian);
    const name = bytes.subarray(V4_HEADER_BYTES, V4_HEADER_BYTES + Math.min(word(4), 256));
    return (
      /^[0-4]0[0-5][0-2]$/.test(String(word(0)).padStart(4, "0")) &&
      word(3) <= 1 &&
      name.at(-1) === 0 &&
      /^[a-z]\w*$/i.test(String.fromCharCode(...name.subarray(0, -1)))
    );
  });
}

function isOctaves(bytes: Uint8Array): boolean {
  return startsWith(bytes, "# Created by Octave") || startsWith(bytes, "Octave-1-");
}

export function isMat({ bytes }: NamedBytes): boolean {
  const version = versionOf(bytes);
  return (
    startsWith(bytes, "MATLAB ") || version === LEVEL_5 || version === HDF5 || isOctaves(bytes) || isVersion4(bytes)
  );
}

export async function readMat(file: NamedBytes): Promise<MatVariables> {
  const { bytes } = file;
  if (!isMat(file)) refuseFile(file, "", "this is not a MAT file of version 5 to 7.3");
  if (isOctaves(bytes)) refuseFile(file, "", "this is Octave's own format; save the workspace again with save -v7");
  if (isVersion4(bytes))
    refuseFile(file, "", "this is a MAT v4 file, which is not read; load it and save it again with save -v7");
  const version = versionOf(bytes) ?? refuseFile(file, "byte 126", "the MAT header is cut short or damaged");
  if (version === HDF5) return (await import("./mat73.ts")).readMat73(file);
  if (version === LEVEL_5) return readMat5(file);
  const word = `0x${version.toString(16).padStart(4, "0")}`;
  return refuseFile(file, `byte ${VERSION_AT}`, `the MAT version ${word} is unknown; save it again with save -v7`);
}
