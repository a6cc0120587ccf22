import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { MAX_TEXT_BYTES } from "../../bytes/size-limits.ts";

/** Without a byte-order mark, UTF-16 shows by the zero half of its first character. */
function markedEncoding([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

/**
 * UTF-8 or UTF-16, else Windows-1252 with a warning. The text has no byte-order mark, lines that end in "\n",
 * plain spaces for no-break ones, and composed accents.
 */
export function decodeText(file: NamedBytes): { text: string; warnings: string[] } {
  const { bytes, name } = file;
  if (bytes.length > MAX_TEXT_BYTES)
    refuseFile(file, "", `${bytes.length} bytes of text are too many; save the matrix as .npz`);
  const warnings: string[] = [];
  let text: string;
  try {
    text = new TextDecoder(markedEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Streaming keeps some Node releases from taking this encoding for Latin-1.
    text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
    warnings.push(`${name} is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8`);
  }
  return { text: text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ").normalize(), warnings };
}
