// A set of CT voxels, at a bit each, with the dilations that PortPy makes its margins of.

/** The voxels along z, y and x. */
export type Shape = readonly number[];

/** Each line along x starts a word. The bits beyond its end are 0. */
export class Mask {
  private readonly lineWords: number;

  private constructor(
    private readonly shape: Shape,
    private readonly words = new Int32Array(shape[0] * shape[1] * Math.ceil(shape[2] / 32)),
  ) {
    this.lineWords = Math.ceil(shape[2] / 32);
  }

  static of(shape: Shape, values: ArrayLike<number>): Mask {
    const mask = new Mask(shape);
    const { words, lineWords } = mask;
    for (let line = 0, at = 0; at < values.length; line += lineWords)
      for (let x = 0; x < shape[2]; x++) if (values[at++] !== 0) words[line + (x >> 5)] |= 1 << x;
    return mask;
  }

  forEach(visit: (voxel: number) => void): void {
    const { words, lineWords, shape } = this;
    for (let i = 0; i < words.length; i++) {
      const first = Math.floor(i / lineWords) * shape[2] + 32 * (i % lineWords);
      for (let word = words[i]; word !== 0; word &= word - 1) visit(first + 31 - Math.clz32(word & -word));
    }
  }

  combined(other: Mask, operation: (a: number, b: number) => number): Mask {
    return new Mask(
      this.shape,
      this.words.map((word, i) => operation(word, other.words[i])),
    );
  }

  /** By the 18 neighbours that share a face or an edge, `solid` times, and then by the 8 in the slice, `flat` times. */
  dilated(solid: number, flat: number, outside: 0 | -1 = 0): Mask {
    const [, lines] = this.shape;
    const sliceWords = lines * this.lineWords;
    let words = this.words.slice();
    const [wide, cross, square] = [0, 1, 2].map(() => new Int32Array(words.length));
    for (let step = 0; step < solid + flat; step++) {
      wide.set(words);
      widen(wide, words, this.lineWords, outside);
      square.set(wide);
      addNeighbours(square, wide, this.lineWords, sliceWords, outside);
      if (step < solid) {
        cross.set(wide);
        addNeighbours(cross, words, this.lineWords, sliceWords, outside);
        addNeighbours(square, cross, sliceWords, words.length, outside);
      }
      if (square.every((word, i) => word === words[i])) break;
      words = square.slice();
    }
    return new Mask(this.shape, words).trimmed();
  }

  /** All beyond the CT is outside the mask. */
  eroded(solid: number, flat: number): Mask {
    return this.complement().dilated(solid, flat, -1).complement().trimmed();
  }

  private complement(): Mask {
    return new Mask(
      this.shape,
      this.words.map((word) => ~word),
    );
  }

  private trimmed(): Mask {
    const { words, lineWords, shape } = this;
    for (let last = lineWords - 1; last < words.length; last += lineWords) words[last] &= -1 >>> -shape[2];
    return this;
  }
}

/** Adds each bit's two neighbours along x. */
function widen(into: Int32Array, from: Int32Array, lineWords: number, outside: number): void {
  for (let first = 0; first < from.length; first += lineWords)
    for (let i = first, last = first + lineWords - 1; i <= last; i++) {
      const before = i > first ? from[i - 1] : outside;
      const after = i < last ? from[i + 1] : outside;
      into[i] |= (from[i] << 1) | (from[i] >>> 1) | (before >>> 31) | (after << 31);
    }
}

/** Adds the words that lie `stride` before and after, within each `block` of words. */
function addNeighbours(into: Int32Array, from: Int32Array, stride: number, block: number, outside: number): void {
  for (let first = 0; first < from.length; first += block)
    for (let i = first, end = first + block; i < end; i++)
      into[i] |= (i - stride >= first ? from[i - stride] : outside) | (i + stride < end ? from[i + stride] : outside);
}
