// The bytes of one DICOM file as a data set, by dicom-parser.
import { Inflate } from "fflate";
import parser, { type DataSet as Parsed } from "#libraries/parser";
import { type NamedBytes, refuseFile, startsWith } from "../../bytes/file.ts";
import { ATTRIBUTES, SYNTAXES } from "./attributes.ts";
import { DataSet, representationOf } from "./data-set.ts";
import { hasPreamble, isExplicitAt, PREAMBLE_BYTES } from "./recognise.ts";

/** Of one deflated file, unpacked. */
const MOST_INFLATED_BYTES = 2 ** 30;

function inflated(packed: Uint8Array): Uint8Array {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const stream = new Inflate((chunk) => {
    chunks.push(chunk);
    length += chunk.length;
    if (length > MOST_INFLATED_BYTES) throw new Error("it unpacks to over 1 GiB");
  });
  for (let at = 0; at < packed.length; at += 2 ** 16)
    stream.push(packed.subarray(at, at + 2 ** 16), at + 2 ** 16 >= packed.length);
  const bytes = new Uint8Array(length);
  chunks.reduce((at, chunk) => {
    bytes.set(chunk, at);
    return at + chunk.length;
  }, 0);
  return bytes;
}

/** The transfer syntax, if the file has a header that states it, and where the data set starts. */
function readHeader(bytes: Uint8Array): { stated?: string; start: number } {
  const first = hasPreamble(bytes) ? PREAMBLE_BYTES + 4 : startsWith(bytes, "DICM") ? 4 : 0;
  const stream = new parser.ByteStream(parser.littleEndianByteArrayParser, bytes, first);
  let stated: string | undefined;
  while (bytes[stream.position] === 2 && bytes[stream.position + 1] === 0) {
    const { tag, dataOffset, length } = isExplicitAt(bytes, stream.position)
      ? parser.readDicomElementExplicit(stream)
      : parser.readDicomElementImplicit(stream);
    if (tag === ATTRIBUTES.TransferSyntaxUID[0]) stated = parser.readFixedString(bytes, dataOffset, length).trim();
  }
  return { stated, start: stream.position };
}

/** The library passes over the end of a file in silence, or with a warning. */
function checkIsWhole(
  { elements }: Parsed,
  { warnings, position, byteArray }: InstanceType<typeof parser.ByteStream>,
): void {
  const isCut = warnings.some((warning) => /^eof .*delimiter in|^pixel data element/.test(warning));
  const overruns = Object.values(elements).some(
    ({ dataOffset, length, hadUndefinedLength }) => !hadUndefinedLength && dataOffset + length > byteArray.length,
  );
  if (isCut || overruns || position > byteArray.length) throw new Error("it ends too soon");
}

function parse(file: NamedBytes): DataSet {
  const { stated, start } = readHeader(file.bytes);
  const rest = file.bytes.subarray(start);
  const bytes = stated === SYNTAXES.deflated ? inflated(rest) : rest;
  // Some writers state one representation and use the other.
  const isExplicit = isExplicitAt(bytes, 0);
  const syntax = stated ?? (isExplicit ? SYNTAXES.explicit : SYNTAXES.implicit);
  const order = syntax === SYNTAXES.bigEndian ? parser.bigEndianByteArrayParser : parser.littleEndianByteArrayParser;
  const stream = new parser.ByteStream(order, bytes, 0);
  const parsed = new parser.DataSet(order, bytes, {});
  parsed.warnings = stream.warnings;
  const last = ATTRIBUTES.PixelData[0];
  // What follows the pixels is padding or a signature.
  while (stream.position < bytes.length && !parsed.elements[last]) {
    const element = isExplicit
      ? parser.readDicomElementExplicit(stream, stream.warnings)
      : parser.readDicomElementImplicit(stream, undefined, representationOf);
    parsed.elements[element.tag] = element;
  }
  checkIsWhole(parsed, stream);
  return DataSet.of(file, parsed, syntax);
}

export function parseDicom(file: NamedBytes): DataSet {
  try {
    return parse(file);
  } catch (error) {
    // The library throws texts.
    const cause = error instanceof Error && !(error instanceof RangeError) ? ` (${error.message})` : "";
    return refuseFile(file, "", `this DICOM file is cut short or damaged${cause}; export it again, or remove it`);
  }
}
