import { strFromU8, zlibSync } from "fflate";
import { crc32InScript } from "../bytes/gzip.ts";

/** By the number of channels: grey, colour, and colour with opacity. */
const COLOUR_TYPES: Record<number, number> = { 1: 0, 3: 2, 4: 6 };

function word(value: number): string {
  return String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

/** A character for each byte. */
function chunk(type: string, data: string): string {
  const body = Uint8Array.from(type + data, (byte) => byte.charCodeAt(0));
  return word(data.length) + type + data + word(crc32InScript(body));
}

/** A data URL. Rows run from the top. A pixel is a grey, or red, green and blue, with or without opacity, up to 255. */
export function pngOf(width: number, height: number, colourOf: (column: number, row: number) => number[]): string {
  const channels = colourOf(0, 0).length;
  // Each row starts with its filter, 0.
  const rows = new Uint8Array(height * (1 + channels * width));
  for (let row = 0, at = 1; row < height; row++, at++)
    for (let column = 0; column < width; column++) for (const value of colourOf(column, row)) rows[at++] = value;
  const chunks = [
    chunk("IHDR", word(width) + word(height) + String.fromCharCode(8, COLOUR_TYPES[channels], 0, 0, 0)),
    chunk("IDAT", strFromU8(zlibSync(rows, { level: 1 }), true)),
    chunk("IEND", ""),
  ];
  return `data:image/png;base64,${btoa(`\x89PNG\r\n\x1a\n${chunks.join("")}`)}`;
}
