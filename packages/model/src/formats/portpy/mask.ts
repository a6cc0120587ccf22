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

  /** `solid` times by the 18 neighbours that share a face or an edge, and `flat` times by the 8 in the slice. */
  dilated(solid: number, flat: number, outside: 0 | -1 = 0): Mask {
    const { lineWords } = this;
    const sliceWords = this.shape[1] * lineWords;
    const words = this.words.slice();
    const [wide, cross] = [0, 1].map(() => new Int32Array(words.length));
    const bySquare = (reach: number): void => {
      widen(wide, words, lineWords, reach, outside);
      words.set(wide);
      addNeighbours(words, wide, reach * lineWords, sliceWords, outside);
    };
    // What has grown by r leaves no gap when it is moved by r + 1.
    for (let grown = 0; grown < flat; ) {
      const reach = Math.min(flat - grown, grown + 1, 31);
      bySquare(reach);
      grown += reach;
    }
    for (let step = 0; step < solid && words.some((word) => word !== -1); step++) {
      widen(cross, words, lineWords, 1, outside);
      addNeighbours(cross, words, lineWords, sliceWords, outside);
      bySquare(1);
      addNeighbours(words, cross, sliceWords, words.length, outside);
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

/** Each bit, with those that lie `reach` before and after it along x. */
function widen(into: Int32Array, from: Int32Array, lineWords: number, reach: number, outside: number): void {
  for (let first = 0; first < from.length; first += lineWords)
    for (let i = first, last = first + lineWords - 1; i <= last; i++) {
      const before = i > first ? from[i - 1] : outside;
      const after = i < last ? from[i + 1] : outside;
      into[i] =
        from[i] | (from[i] << reach) | (from[i] >>> reach) | (before >>> (32 - reach)) | (after << (32 - reach));
    }
}

/** Adds the words that lie `stride` before and after, within each `block` of words. */
function addNeighbours(into: Int32Array, from: Int32Array, stride: number, block: number, outside: number): void {
  for (let first = 0; first < from.length; first += block)
    for (let i = first, end = first + block; i < end; i++)
      into[i] |= (i - stride >= first ? from[i - stride] : outside) | (i + stride < end ? from[i + stride] : outside);
}
