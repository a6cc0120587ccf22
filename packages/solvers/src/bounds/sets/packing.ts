// The hitting-set bound. Each set says that sum over its elements of coefficient x z >= 1, where an element costs
// capacity x z. The dual of that linear program packs the sets:
//   maximise sum of value,   with load = sum over an element's sets of coefficient x value <= capacity.
// Any packing is a bound. It is found by coordinate ascent on an augmented Lagrangian, whose multipliers are the z.

export interface Cut {
  readonly elements: Int32Array;
  readonly coefficients: Float64Array;
}

interface Packed extends Cut {
  value: number;
  /** Updates since it last had any value. */
  idle: number;
}

const PENALTY_PARAMETER = 0.3;
const SWEEPS_PER_UPDATE = 3;
const MOST_IDLE = 600;

export class Packing {
  /** By element: the fractional hitting set. */
  readonly z: Float64Array;
  private readonly loads: Float64Array;
  private packed: Packed[] = [];
  private used: number[] = [];
  private readonly isUsed: Uint8Array;

  constructor(readonly capacities: Float64Array) {
    this.z = new Float64Array(capacities.length);
    this.loads = new Float64Array(capacities.length);
    this.isUsed = new Uint8Array(capacities.length);
  }

  get cuts(): readonly Cut[] {
    return this.packed;
  }

  /** The entries that a sweep visits. */
  get size(): number {
    return this.packed.reduce((sum, { elements }) => sum + elements.length + 4, 0);
  }

  /** Its elements' z rise at once, so that the next sets are sought elsewhere. */
  add(cut: Cut): void {
    const { elements, coefficients } = cut;
    const missing = elements.reduce((left, element, k) => left - coefficients[k] * this.z[element], 1);
    const squares = coefficients.reduce((sum, own) => sum + own * own, 0);
    for (const [k, element] of elements.entries()) {
      this.z[element] += (Math.max(0, missing) * coefficients[k]) / squares;
      if (!this.isUsed[element]) this.used.push(element);
      this.isUsed[element] = 1;
    }
    this.packed.push({ elements, coefficients, value: 0, idle: 0 });
  }

  update(): void {
    const { z, loads, capacities } = this;
    for (let sweep = 0; sweep < SWEEPS_PER_UPDATE; sweep++) for (const cut of this.packed) this.step(cut);
    for (const element of this.used)
      z[element] = Math.max(0, z[element] + PENALTY_PARAMETER * (loads[element] / capacities[element] - 1));
    for (const cut of this.packed) cut.idle = cut.value > 0 ? 0 : cut.idle + 1;
  }

  dropIdle(): void {
    this.packed = this.packed.filter(({ idle }) => idle < MOST_IDLE);
  }

  /** A packing within the capacities, up to rounding: each set gives way for its fullest element, and then takes what is left. */
  feasible(): { value: number; loads: Float64Array } {
    const { capacities, packed } = this;
    const loads = new Float64Array(capacities.length);
    let sum = 0;
    const add = ({ elements, coefficients }: Cut, value: number): void => {
      for (let k = 0; k < elements.length; k++) loads[elements[k]] += value * coefficients[k];
      sum += value;
    };
    const wanted = new Float64Array(capacities.length);
    for (const { elements, coefficients, value } of packed)
      for (let k = 0; k < elements.length; k++) wanted[elements[k]] += value * coefficients[k];
    for (const cut of packed)
      add(
        cut,
        cut.value *
          cut.elements.reduce(
            (least, own) => (wanted[own] > capacities[own] ? Math.min(least, capacities[own] / wanted[own]) : least),
            1,
          ),
      );
    for (const cut of packed) {
      const room = cut.elements.reduce(
        (least, own, k) => Math.min(least, (capacities[own] - loads[own]) / cut.coefficients[k]),
        Infinity,
      );
      if (room > 0) add(cut, room);
    }
    return { value: sum, loads };
  }

  private step(cut: Packed): void {
    const { z, loads, capacities } = this;
    const { elements, coefficients } = cut;
    let slope = 1;
    let curvature = 0;
    for (let k = 0; k < elements.length; k++) {
      const element = elements[k];
      const perLoad = PENALTY_PARAMETER / capacities[element];
      const multiplier = z[element] + perLoad * loads[element] - PENALTY_PARAMETER;
      if (multiplier > 0) slope -= coefficients[k] * multiplier;
      curvature += coefficients[k] * coefficients[k] * perLoad;
    }
    const change = Math.max(-cut.value, slope / curvature);
    if (change === 0) return;
    cut.value += change;
    for (let k = 0; k < elements.length; k++) loads[elements[k]] += change * coefficients[k];
  }
}
