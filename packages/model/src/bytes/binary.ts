// Numbers as binary files store them.
import { newBuffer } from "@minpen/core-as/internal";

export type Numbers =
  Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

/** Keyed as NumPy names them: the kind, then the size in bytes. */
const TYPES = {
  i1: Int8Array,
  u1: Uint8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  i8: BigInt64Array,
  u8: BigUint64Array,
  f4: Float32Array,
  f8: Float64Array,
};

export type NumberType = keyof typeof TYPES;

export function isNumberType(name: string): name is NumberType {
  return Object.hasOwn(TYPES, name);
}

function copyOf(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(newBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

/** A view of `bytes` where alignment and byte order allow one, else a copy. 64-bit integers become doubles. */
export function numbersIn(bytes: Uint8Array, type: NumberType, littleEndian: boolean): Numbers {
  const size = TYPES[type].BYTES_PER_ELEMENT;
  const usable = littleEndian && bytes.byteOffset % size === 0 ? bytes : copyOf(bytes);
  if (!littleEndian) for (let at = 0; at < usable.length; at += size) usable.subarray(at, at + size).reverse();
  const buffer = usable.buffer as ArrayBuffer;
  const count = Math.floor(usable.length / size);
  if (type !== "i8" && type !== "u8") return new TYPES[type](buffer, usable.byteOffset, count);
  const halves = new Uint32Array(buffer, usable.byteOffset, 2 * count);
  const wide = new Float64Array(count);
  for (let i = 0; i < count; i++)
    wide[i] = halves[2 * i] + 2 ** 32 * (type === "i8" ? halves[2 * i + 1] | 0 : halves[2 * i + 1]);
  return wide;
}

/** IEEE binary16: a sign, 5 bits of exponent and 10 of fraction. */
export function halvesIn(bytes: Uint8Array, littleEndian: boolean): Float32Array {
  const words = numbersIn(bytes, "u2", littleEndian);
  const units = Float64Array.from({ length: 31 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 25));
  const values = new Float32Array(words.length);
  for (let i = 0; i < words.length; i++) {
    const exponent = (words[i] >> 10) & 31;
    const fraction = words[i] & 1023;
    const size =
      exponent === 31 ? (fraction ? NaN : Infinity) : (exponent ? 1024 + fraction : fraction) * units[exponent];
    values[i] = words[i] >> 15 ? -size : size;
  }
  return values;
}

/**
 * x86 long doubles, rounded to doubles: 64 bits of mantissa, 15 of exponent, a sign, and 6 bytes that may hold anything.
 * NumPy gives IEEE binary128 the same name, and some of those are x86 numbers too, but of absurd size. So the result
 * is undefined unless every number is well formed and in the range of a double.
 */
export function longDoublesIn(bytes: Uint8Array): Float64Array | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const values = new Float64Array(Math.floor(bytes.length / 16));
  let zeros = 0;
  let padded = false;
  for (let i = 0; i < values.length; i++) {
    const mantissa = view.getUint32(16 * i + 4, true) / 2 ** 31 + view.getUint32(16 * i, true) / 2 ** 63;
    const top = view.getUint16(16 * i + 8, true);
    const exponent = (top & 0x7fff) - 16383;
    if (exponent === -16383 && mantissa === 0) {
      zeros++;
      padded ||= view.getUint16(16 * i + 14, true) !== 0;
    } else if (mantissa < 1 || (Math.abs(exponent) > 1074 && exponent !== 16384)) return undefined;
    const size = exponent === 16384 && mantissa > 1 ? NaN : mantissa * 2 ** exponent;
    values[i] = top >> 15 ? -size : size;
  }
  // A short binary128 number, such as 1.5, lies wholly in those 6 bytes.
  return zeros === values.length && padded ? undefined : values;
}
