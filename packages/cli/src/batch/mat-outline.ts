// A MAT file of level 5 with each variable cut down to its start, which is enough to list their names.
import type { ReadAt } from "./disk.ts";

const HEADER_BYTES = 128;
const TAG_BYTES = 8;
/** As much as the reader unpacks to find a name. */
const START_BYTES = 1024;
const MATRIX = 14;
const COMPRESSED = 15;
/** With more, one reading of the whole file is quicker. */
const MOST_VARIABLES = 1000;

/** Undefined for any other kind of file, and for one whose variables do not add up to its size. */
export async function matOutline(read: ReadAt, size: number): Promise<Uint8Array | undefined> {
  const header = await read(0, HEADER_BYTES);
  // The version, 0x0100, and "MI" as a 16-bit word, in the file's byte order.
  const mark = Buffer.from(header.subarray(HEADER_BYTES - 4)).toString("hex");
  const isLittleEndian = mark === "0001494d";
  if (!isLittleEndian && mark !== "01004d49") return undefined;
  const parts = [header];
  for (let at = HEADER_BYTES; at < size; ) {
    const start = await read(at, TAG_BYTES + START_BYTES);
    if (start.length < TAG_BYTES || parts.length > MOST_VARIABLES) return undefined;
    const tag = new DataView(start.buffer, start.byteOffset, TAG_BYTES);
    const [type, length] = [0, 4].map((place) => tag.getUint32(place, isLittleEndian));
    at += TAG_BYTES + length;
    if (at > size || !(type === COMPRESSED || (type === MATRIX && length % 8 === 0))) return undefined;
    const kept = Math.min(length, START_BYTES);
    tag.setUint32(4, kept, isLittleEndian);
    parts.push(start.subarray(0, TAG_BYTES + kept));
  }
  return Buffer.concat(parts);
}
