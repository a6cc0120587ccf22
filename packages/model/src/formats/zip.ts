import { unzipSync } from "fflate";
import { type NamedBytes, reasonOf, refuseFile } from "./file.ts";
import { MAX_DEFLATE_RATIO } from "./inflate.ts";

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    return remainder;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The checksums in the directory at the archive's end, which fflate neither checks nor shows. */
function statedChecksums(bytes: Uint8Array, members: number): Map<string, number> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const checksums = new Map<string, number>();
  for (let at = bytes.length - 46; at >= 0 && checksums.size < members; at--) {
    if (view.getUint32(at, true) !== 0x02014b50) continue;
    const name = new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + view.getUint16(at + 28, true)));
    checksums.set(name, view.getUint32(at + 16, true));
  }
  return checksums;
}

/** The wanted members that the archive has, each checked against its checksum. */
export function readZip(file: NamedBytes, wanted: readonly string[]): Map<string, Uint8Array> {
  let count = 0;
  let members: Record<string, Uint8Array>;
  try {
    members = unzipSync(file.bytes, {
      filter: ({ name, size, originalSize }) => {
        if (++count > file.bytes.length / 46) throw new Error("it lists more members than it can hold");
        if (size > file.bytes.length || originalSize > MAX_DEFLATE_RATIO * size)
          throw new Error(`${name} has a false size`);
        return wanted.includes(name);
      },
    });
  } catch (error) {
    return refuseFile(file, "", `the zip archive is cut short or damaged (${reasonOf(error)})`);
  }
  const checksums = statedChecksums(file.bytes, count);
  for (const [name, bytes] of Object.entries(members)) {
    if (crc32(bytes) !== checksums.get(name))
      refuseFile(file, name, "the checksum does not match; the file is damaged");
  }
  return new Map(Object.entries(members));
}
