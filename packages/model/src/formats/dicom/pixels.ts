// The stored values of an image's frames, whatever its transfer syntax.
import parser, { type Element } from "#libraries/parser";
import { MAX_IMAGE_VOXELS } from "../../bytes/size-limits.ts";
import { quote } from "../../input/errors.ts";
import { SYNTAXES } from "./attributes.ts";
import type { DataSet } from "./data-set.ts";

interface Layout {
  columns: number;
  rows: number;
  bytesPerPixel: number;
}

/** Gives the frame's pixels, little-endian, or throws. */
type Decode = (frame: Uint8Array, layout: Layout) => Uint8Array | Promise<Uint8Array>;

/** PS3.5, annex G: a segment of PackBits for each byte of a pixel, the most significant first. */
function decodeRunLengths(frame: Uint8Array, { columns, rows, bytesPerPixel }: Layout): Uint8Array {
  const header = new DataView(frame.buffer, frame.byteOffset, frame.length);
  // Two bytes stand for at most 128.
  if (header.getUint32(0, true) !== bytesPerPixel || columns * rows * bytesPerPixel > 64 * frame.length)
    throw new Error();
  const pixels = new Uint8Array(columns * rows * bytesPerPixel);
  for (let segment = 0; segment < bytesPerPixel; segment++) {
    let at = header.getUint32(4 + 4 * segment, true);
    const end =
      segment + 1 < bytesPerPixel ? Math.min(frame.length, header.getUint32(8 + 4 * segment, true)) : frame.length;
    for (let out = bytesPerPixel - 1 - segment; out < pixels.length; ) {
      const code = frame[at++];
      const isLiteral = code < 128;
      const count = isLiteral ? code + 1 : code === 128 ? 0 : 257 - code;
      const taken = isLiteral ? count : Math.min(1, count);
      if (!(at + taken <= end)) throw new Error();
      for (let i = 0; i < count; i++, out += bytesPerPixel) pixels[out] = frame[isLiteral ? at + i : at];
      at += taken;
    }
  }
  return pixels;
}

/** A decoder takes the memory that its stream asks for, so the stream's own size is checked first. */
function checkJpegSize(frame: Uint8Array, { columns, rows }: Layout): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  let at = 2;
  // The frame headers of lossless JPEG and of JPEG-LS.
  while (![0xffc3, 0xfff7].includes(view.getUint16(at))) at += 2 + view.getUint16(at + 2);
  if (view.getUint16(at + 5) !== rows || view.getUint16(at + 7) !== columns || frame[at + 9] !== 1) throw new Error();
  return frame;
}

function checkJpeg2000Size(frame: Uint8Array, { columns, rows }: Layout): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  let at = 0;
  while (view.getUint32(at) !== 0xff4fff51) at++;
  const size = (place: number): number => view.getUint32(at + place) - view.getUint32(at + place + 8);
  if (size(8) !== columns || size(12) !== rows || view.getUint16(at + 40) !== 1) throw new Error();
  return frame;
}

const jpegLossless: Decode = async (frame, layout) =>
  (await import("#libraries/jpeg-lossless")).decode(checkJpegSize(frame, layout));
const jpegLs: Decode = async (frame, layout) =>
  (await import("#libraries/jpeg-ls")).decode(checkJpegSize(frame, layout));
const jpeg2000: Decode = async (frame, layout) =>
  (await import("#libraries/jpeg-2000")).decode(checkJpeg2000Size(frame, layout));

const DECODERS: Record<string, Decode> = {
  "1.2.840.10008.1.2.5": decodeRunLengths,
  "1.2.840.10008.1.2.4.57": jpegLossless,
  "1.2.840.10008.1.2.4.70": jpegLossless,
  "1.2.840.10008.1.2.4.80": jpegLs,
  "1.2.840.10008.1.2.4.81": jpegLs,
  "1.2.840.10008.1.2.4.90": jpeg2000,
  "1.2.840.10008.1.2.4.91": jpeg2000,
};

export class Pixels implements Layout {
  readonly columns: number;
  readonly rows: number;
  readonly frames: number;
  readonly bytesPerPixel: number;
  private readonly bitsStored: number;
  private readonly highBit: number;
  private readonly isSigned: boolean;
  private readonly element: Element;

  constructor(private readonly set: DataSet) {
    this.element = set.element("PixelData") ?? set.refuse("PixelData", "it is missing or empty");
    this.columns = set.positive("Columns");
    this.rows = set.positive("Rows");
    this.frames = set.optionalNumber("NumberOfFrames") ?? 1;
    const bits = set.number("BitsAllocated");
    this.bytesPerPixel = bits / 8;
    this.bitsStored = set.optionalNumber("BitsStored") ?? bits;
    this.highBit = set.optionalNumber("HighBit") ?? this.bitsStored - 1;
    this.isSigned = set.optionalNumber("PixelRepresentation") === 1;
    if (![8, 16, 32].includes(bits)) set.refuse("BitsAllocated", `expected 8, 16 or 32, not ${bits}`);
    if (this.bitsStored < 1 || this.highBit >= bits || this.highBit < this.bitsStored - 1)
      set.refuse("BitsStored", `${this.bitsStored} bits up to bit ${this.highBit} do not fit in ${bits}`);
    if ((set.optionalNumber("SamplesPerPixel") ?? 1) !== 1)
      set.refuse("SamplesPerPixel", "this is a picture in colour");
    if (!Number.isInteger(this.frames) || this.frames < 1) set.refuse("NumberOfFrames", "must be at least 1");
    const count = this.columns * this.rows * this.frames;
    if (count > MAX_IMAGE_VOXELS)
      set.refuse("PixelData", `it has ${count} pixels, and the most is ${MAX_IMAGE_VOXELS}`);
    const { fragments, length } = this.element;
    if (fragments ? fragments.length < this.frames : length < count * this.bytesPerPixel)
      set.refuse("PixelData", `it is too short for ${this.frames} frames of ${this.columns} x ${this.rows} pixels`);
  }

  /** The value in a word of the pixel data, whose other bits may hold anything. */
  valueIn(word: number): number {
    const atTop = word << (31 - this.highBit);
    return this.isSigned ? atTop >> (32 - this.bitsStored) : atTop >>> (32 - this.bitsStored);
  }

  /** Row by row, for `valueIn`. */
  async words(frame: number): Promise<Uint8Array | Uint16Array | Uint32Array> {
    const size = this.columns * this.rows * this.bytesPerPixel;
    const bytes = this.element.fragments ? await this.decoded(frame) : this.plain(frame * size, size);
    if (bytes.length === this.columns * this.rows) return bytes;
    if (bytes.length !== size)
      this.set.refuse("PixelData", `frame ${frame + 1} has ${bytes.length} bytes, not ${size}`);
    const { buffer, byteOffset } = bytes.byteOffset % this.bytesPerPixel === 0 ? bytes : new Uint8Array(bytes);
    return new (this.bytesPerPixel === 2 ? Uint16Array : Uint32Array)(
      buffer as ArrayBuffer,
      byteOffset,
      size / this.bytesPerPixel,
    );
  }

  private plain(start: number, size: number): Uint8Array {
    const bytes = this.set.bytes("PixelData").subarray(start, start + size);
    if (this.set.encoding.syntax !== SYNTAXES.bigEndian || this.bytesPerPixel === 1) return bytes;
    if (this.bytesPerPixel === 4)
      this.set.refuse(
        "PixelData",
        "writers disagree on the order of 32-bit pixels in a big-endian file; export it little-endian",
      );
    return Uint8Array.from(bytes, (_, i) => bytes[i ^ 1]);
  }

  private async decoded(frame: number): Promise<Uint8Array> {
    const { syntax } = this.set.encoding;
    if (!Object.hasOwn(DECODERS, syntax))
      this.set.refuse(
        "PixelData",
        `the transfer syntax ${quote(syntax)} is not read; export it uncompressed, or convert it with gdcmconv --raw`,
      );
    try {
      return await DECODERS[syntax](this.encoded(frame), this);
    } catch {
      return this.set.refuse(
        "PixelData",
        `the compressed frame ${frame + 1} is damaged, or is not of ${this.columns} x ${this.rows} pixels`,
      );
    }
  }

  private encoded(frame: number): Uint8Array {
    const { element, frames } = this;
    const { parsed } = this.set;
    const count = element.fragments?.length;
    if (frames === 1 || frames === count)
      return parser.readEncapsulatedPixelDataFromFragments(parsed, element, frame, frames === 1 ? count : 1);
    const offsets = element.basicOffsetTable?.length
      ? element.basicOffsetTable
      : parser.createJPEGBasicOffsetTable(parsed, element);
    return parser.readEncapsulatedImageFrame(parsed, element, frame, offsets);
  }
}
