// Typed addresses in the core's memory.

export type NumberArray = Float64Array | Float32Array | Int32Array | Uint32Array | Uint16Array | Uint8Array;

export interface ArrayType<View extends NumberArray> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

/** The layout of a class in assembly/: `length` numbers of one type, and each field's place among them. */
export interface RecordType {
  readonly name: string;
  readonly array: ArrayType<NumberArray>;
  readonly length: number;
  readonly fields: Readonly<Record<string, number>>;
}

/** The address of an array, which carries the type of its elements so that no other array can stand in for it. */
export interface Pointer<Element extends NumberArray | RecordType> {
  /** In bytes. */
  readonly address: number;
  readonly type: Element extends NumberArray ? ArrayType<Element> : Element;
}

/** The bytes in which a kernel finds its arguments, seen as each type of number. */
export interface ArgumentViews {
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly words: Uint32Array;
  readonly floats: Float32Array;
  readonly doubles: Float64Array;
}
