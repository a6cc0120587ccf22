import { zlibSync } from "fflate";
import { crc32InScript } from "../bytes/gzip.ts";

function word(value: number): number[] {
  return [value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff];
}

function chunk(type: string, data: ArrayLike<number>): number[] {
  const body = [...new TextEncoder().encode(type), ...Array.from(data)];
  return [...word(data.length), ...body, ...word(crc32InScript(Uint8Array.from(body)))];
}

/** A data URL. Rows run from the top. */
export function pngOf(width: number, height: number, colourOf: (column: number, row: number) => number[]): string {
  // Each row starts with its filter, 0.
  const rows = new Uint8Array(height * (1 + 3 * width));
  for (let row = 0; row < height; row++)
    for (let column = 0; column < width; column++)
      rows.set(colourOf(column, row), row * (1 + 3 * width) + 1 + 3 * column);
  const bytes = [
    ...[0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a],
    ...chunk("IHDR", [...word(width), ...word(height), 8, 2, 0, 0, 0]),
    ...chunk("IDAT", zlibSync(rows, { level: 1 })),
    ...chunk("IEND", []),
  ];
  return `data:image/png;base64,${btoa(bytes.map((byte) => String.fromCharCode(byte)).join(""))}`;
}
