// Functions of the weights x whose coefficients may be negative, as no dose can be. They are measures of a class that has
// a voxel for each beam, with the dose `unit` x that beam's weight.

/** The sum of diagonal x^2 / 2 + linear x over the beams, of offDiagonal x_a x_b over the pairs, and the constant. */
export interface Quadratic {
  readonly diagonal: Float64Array;
  /** Beams, two by two. */
  readonly pairs: Int32Array;
  readonly offDiagonal: Float64Array;
  readonly linear: Float64Array;
  readonly constant: number;
}

/** Row i is offsets[i] + the sum of values[k] x[places[k]], for k from starts[i] up to starts[i + 1]. */
export interface AffineRows {
  readonly starts: Int32Array;
  readonly places: Int32Array;
  readonly values: Float64Array;
  readonly offsets: Float64Array;
}

export type WeightMeasure = { readonly unit: number } & (
  | {
      /** It must be convex. */
      readonly measure: "quadratic";
      readonly form: Quadratic;
      /** The diagonal counts 1 + this times, where the form is convex only up to its file's rounding. */
      readonly ridge: number;
    }
  | { readonly measure: "largest row"; readonly rows: AffineRows }
);
