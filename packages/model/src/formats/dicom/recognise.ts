// Tells DICOM from other files without the library, so that it is loaded only for them.
import { type NamedBytes, startsWith } from "../../bytes/file.ts";
import { readZip } from "../../bytes/zip.ts";
import { allFilesIn, type Input, isFolder, type Listed } from "../folder.ts";

export const PREAMBLE_BYTES = 128;

/** Files that lie beside DICOM files, and are not opened to see what they are. */
const OTHER_FILE =
  /(^|[\\/])(\.[^\\/]*|__MACOSX[\\/].*|DICOMDIR)$|\.(mat|h5|np[yz]|mtx|jsonl?|ya?ml|csv|txt|md|html?|xml|pdf|png|jpe?g|nrrd|nii|mh[ad]|raw|gz|exe|dll|hlut)$/i;

export function mayBeDicom(name: string): boolean {
  return !OTHER_FILE.test(name);
}

export function hasPreamble(bytes: Uint8Array): boolean {
  return startsWith(bytes.subarray(PREAMBLE_BYTES), "DICM");
}

export function isZip({ bytes }: NamedBytes): boolean {
  return startsWith(bytes, "PK\x03\x04");
}

/** Whether an element that starts here states its value representation. */
export function isExplicitAt(bytes: Uint8Array, at: number): boolean {
  return /^[A-Z]{2}$/.test(String.fromCharCode(bytes[at + 4], bytes[at + 5]));
}

/** Without a preamble, a file starts with a short element of the header's group, 2, or of group 8. */
export function isDicom({ bytes }: NamedBytes): boolean {
  if (hasPreamble(bytes) || startsWith(bytes, "DICM\x02\0")) return true;
  if (bytes.length < 16 || ![2, 8].includes(bytes[0]) || bytes[1] !== 0 || bytes[2] > 0x20 || bytes[3] !== 0)
    return false;
  return isExplicitAt(bytes, 0) || (bytes[4] % 2 === 0 && bytes[5] + bytes[6] + bytes[7] === 0);
}

/** So many files are opened, at most, to see whether a folder or an archive holds DICOM. */
const MOST_TRIED = 30;

/** The files of a folder, with those of its folders, or the members of an archive. Undefined for any other file. */
export function listingOf(input: Input): Listed[] | undefined {
  if (isFolder(input)) return allFilesIn(input).filter(({ path }) => mayBeDicom(path));
  if (!isZip(input) || hasPreamble(input.bytes)) return undefined;
  return [...readZip(input)]
    .filter(([path]) => !path.endsWith("/") && mayBeDicom(path))
    .map(([path, unpack]) => ({ path, read: async () => ({ name: `${input.name}/${path}`, bytes: await unpack() }) }));
}

/** Archives are opened to this depth. */
export const MOST_NESTING = 3;

export async function holdsDicom(input: Input, depth = 0): Promise<boolean> {
  const listing = depth <= MOST_NESTING ? listingOf(input) : undefined;
  if (!listing) return !isFolder(input) && isDicom(input);
  const isNamed = ({ path }: Listed): number => Number(/\.dcm$/i.test(path));
  for (const { read } of listing.toSorted((a, b) => isNamed(b) - isNamed(a)).slice(0, MOST_TRIED))
    if (await holdsDicom(await read(), depth + 1)) return true;
  return false;
}
