// Zip archives, by the directory at their end (APPNOTE.TXT, sections 4.3 and 4.5.3).
import { zipSync } from "fflate";
import { type NamedBytes, reasonOf, refuseFile } from "./file.ts";
import { crc32, gunzip } from "./gzip.ts";
import { MAX_DEFLATE_RATIO } from "./inflate.ts";
import { MAX_UNPACKED_BYTES } from "./size-limits.ts";

/** An archive's members by name. Each is unpacked, and checked against its checksum, only when it is asked for. */
export type ZipMembers = Map<string, () => Promise<Uint8Array>>;

interface Member {
  name: string;
  isEncrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  packed: Uint8Array;
}

const STORED = 0;
const DEFLATED = 8;
/** In a 32-bit field: the number is in a zip64 record. */
const WIDE = 0xffffffff;

/** Throws if the archive is damaged. */
function listMembers(bytes: Uint8Array): Member[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const u16 = (at: number): number => view.getUint16(at, true);
  const u32 = (at: number): number => view.getUint32(at, true);
  const u64 = (at: number): number => u32(at) + 2 ** 32 * u32(at + 4);

  let end = bytes.length - 22;
  // Only a comment, of up to 65,535 bytes, follows the last record.
  for (const least = Math.max(0, end - 0xffff); end < least || u32(end) !== 0x06054b50; end--) {
    if (end < least) throw new Error("it has no directory");
  }
  const wideEnd = end >= 20 && u32(end - 20) === 0x07064b50 ? u64(end - 12) : undefined;
  let [count, at] = wideEnd === undefined ? [u16(end + 10), u32(end + 16)] : [u64(wideEnd + 32), u64(wideEnd + 48)];

  const members: Member[] = [];
  for (; count > 0; count--) {
    if (u32(at) !== 0x02014b50) throw new Error("its directory is broken");
    const nameEnd = at + 46 + u16(at + 28);
    const extraEnd = nameEnd + u16(at + 30);
    let extra = nameEnd;
    while (extra < extraEnd && u16(extra) !== 1) extra += 4 + u16(extra + 2);
    let widened = 0;
    const [size, packedSize, header] = [24, 20, 42].map((field) =>
      u32(at + field) === WIDE && extra < extraEnd ? u64(extra + 4 + 8 * widened++) : u32(at + field),
    );
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    if (start + packedSize > bytes.length || size > MAX_DEFLATE_RATIO * packedSize)
      throw new Error("a member has a false size");
    members.push({
      name: new TextDecoder().decode(bytes.subarray(at + 46, nameEnd)),
      isEncrypted: (u16(at + 8) & 1) === 1,
      method: u16(at + 10),
      checksum: u32(at + 16),
      size,
      packed: bytes.subarray(start, start + packedSize),
    });
    at = extraEnd + u16(at + 32);
  }
  return members;
}

/** gzip has the same deflate stream and checksum, so in its frame the platform checks the member as it unpacks it. */
function asGzip({ packed, checksum, size }: Member): Uint8Array[] {
  const trailer = new Uint8Array(Uint32Array.of(checksum, size).buffer);
  return [Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0xff), packed, trailer];
}

async function unpack(file: NamedBytes, member: Member): Promise<Uint8Array> {
  const { name, isEncrypted, method, checksum, size, packed } = member;
  const refuse = (reason: string): never => refuseFile(file, name, reason);
  if (isEncrypted || (method !== STORED && method !== DEFLATED))
    refuse("it is encrypted, or packed otherwise than by deflate; use the file as NumPy or SciPy saved it");
  if (size > MAX_UNPACKED_BYTES) refuse(`it unpacks to ${size} bytes; the limit is ${MAX_UNPACKED_BYTES}`);
  if (method === STORED)
    return (await crc32(packed)) === checksum ? packed : refuse("the checksum does not match; the file is damaged");
  return gunzip(asGzip(member), size).catch((error) => refuse(`the file is damaged (${reasonOf(error)})`));
}

export function readZip(file: NamedBytes): ZipMembers {
  try {
    return new Map(listMembers(file.bytes).map((member) => [member.name, () => unpack(file, member)]));
  } catch (error) {
    const cause = error instanceof RangeError ? "it points outside itself" : reasonOf(error);
    return refuseFile(file, "", `the zip archive is cut short or damaged (${cause})`);
  }
}

export function writeZip(files: readonly NamedBytes[]): Uint8Array {
  return zipSync(Object.fromEntries(files.map(({ name, bytes }) => [name, bytes])), { level: 1 });
}
