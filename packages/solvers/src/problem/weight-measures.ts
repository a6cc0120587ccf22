// Measures of the rows that hold the weights. Unlike doses, they have coefficients of either sign.
import type { Case } from "@minpen/model";
import type { Quadratic, WeightMeasure } from "@minpen/model/internal/case";
import type { Coupling } from "./couplings.ts";
import { type Expansion, type SmoothMeasure, tailMeasure } from "./measures.ts";
import { dot, total } from "./vectors.ts";

/** The sum over pairs of factor x (d_a - d_b)^2. */
export function roughnessMeasure({ pairs, factors }: NonNullable<Case["roughness"]>): SmoothMeasure {
  const entries = Float64Array.from({ length: pairs.length / 2 }, (_, i) => -2 * (factors?.[i] ?? 1));
  const at = (doses: Float64Array): Expansion => {
    const slopes = new Float64Array(doses.length);
    const curvatures = new Float64Array(doses.length);
    let value = 0;
    for (let i = 0; i < pairs.length; i += 2) {
      const difference = doses[pairs[i]] - doses[pairs[i + 1]];
      const curvature = -entries[i / 2];
      value += (curvature / 2) * difference * difference;
      slopes[pairs[i]] += curvature * difference;
      slopes[pairs[i + 1]] -= curvature * difference;
      curvatures[pairs[i]] += curvature;
      curvatures[pairs[i + 1]] += curvature;
    }
    return { value, slopes, intercept: -value, curvatures, rankOne: 0 };
  };
  return { kind: "smooth", sign: 1, at, offDiagonal: { pairs, entries } };
}

/** Of the sum of a quadratic's terms by size: what their cancellation can have left in its tangent plane. */
const CANCELLATION = 1e-13;

/** `scale` times the form at x = d / unit. */
function quadraticMeasure(form: Quadratic, ridge: number, unit: number, scale: number): SmoothMeasure {
  const { pairs } = form;
  const curvatures = form.diagonal.map((own) => (scale * (1 + ridge) * own) / (unit * unit));
  const entries = form.offDiagonal.map((own) => (scale * own) / (unit * unit));
  const linear = form.linear.map((own) => (scale * own) / unit);
  const constant = scale * form.constant;
  const at = (doses: Float64Array): Expansion => {
    const products = curvatures.map((curvature, i) => curvature * doses[i]);
    let size = dot(products, doses);
    for (let k = 0; k < entries.length; k++) {
      const a = pairs[2 * k];
      const b = pairs[2 * k + 1];
      products[a] += entries[k] * doses[b];
      products[b] += entries[k] * doses[a];
      size += 2 * Math.abs(entries[k] * doses[a] * doses[b]);
    }
    const squares = dot(products, doses) / 2;
    return {
      value: squares + dot(linear, doses) + constant,
      slopes: products.map((product, i) => product + linear[i]),
      intercept: constant - squares - CANCELLATION * (size + Math.abs(constant)),
      curvatures,
      rankOne: 0,
    };
  };
  return { kind: "smooth", sign: 1, at, offDiagonal: { pairs, entries } };
}

/**
 * The measure times a `scale` with which it changes about as fast as one of its rows does, where it has the value
 * `level`. One penalty parameter then suits both.
 */
export function weightCoupling(
  of: WeightMeasure,
  level: number,
): Pick<Coupling, "measure" | "members" | "breadth"> & { scale: number } {
  const { unit } = of;
  if (of.measure === "quadratic") {
    const { diagonal, linear, constant } = of.form;
    const squaredSlope = (2 * Math.abs(level - constant) * total(diagonal)) / diagonal.length + dot(linear, linear);
    const scale = level > 0 && squaredSlope > 0 ? unit / Math.sqrt(squaredSlope) : 1;
    return { measure: quadraticMeasure(of.form, of.ridge, unit, scale), breadth: 1, scale };
  }
  const { values, offsets } = of.rows;
  const scale = unit / (Math.sqrt(dot(values, values) / offsets.length) || 1);
  return {
    measure: tailMeasure(1, 0, new Float64Array(offsets.length).fill(1)),
    members: {
      ...of.rows,
      values: values.map((own) => (scale * own) / unit),
      offsets: offsets.map((own) => scale * own),
    },
    breadth: offsets.length,
    scale,
  };
}
