// Numbers as binary files store them.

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

/** A view of `bytes` where alignment and byte order allow one, else a copy. 64-bit integers become doubles. */
export function numbersIn(bytes: Uint8Array, type: NumberType, littleEndian: boolean): Numbers {
  const size = TYPES[type].BYTES_PER_ELEMENT;
  const usable = littleEndian && bytes.byteOffset % size === 0 ? bytes : new Uint8Array(bytes);
  if (!littleEndian) for (let at = 0; at < usable.length; at += size) usable.subarray(at, at + size).reverse();
  const [buffer, count] = [usable.buffer as ArrayBuffer, Math.floor(usable.length / size)];
  if (type !== "i8" && type !== "u8") return new TYPES[type](buffer, usable.byteOffset, count);
  const halves = new Uint32Array(buffer, usable.byteOffset, 2 * count);
  const wide = new Float64Array(count);
  for (let i = 0; i < count; i++)
    wide[i] = halves[2 * i] + 2 ** 32 * (type === "i8" ? halves[2 * i + 1] | 0 : halves[2 * i + 1]);
  return wide;
}
