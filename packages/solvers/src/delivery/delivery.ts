// The order in which a plan's spots are delivered, and how long one fraction takes.
import type { Case, Spots } from "@minpen/model";
import type { Machine } from "@minpen/model/formats";
import { checkMachine } from "@minpen/model/internal/formats";
import { refuseIn } from "@minpen/model/internal/input";
import { checkWeights } from "@minpen/model/internal/plan";
import { shortestPath } from "./shortest-path.ts";

export interface DeliveryTiming {
  /** mm that the beam is swept, within the layers. */
  scanPath: number;
  seconds: { total: number; beamOn: number; scanning: number; energyChanges: number; rotation: number };
}

export interface Delivery extends DeliveryTiming {
  /** The beams that have any weight, in the order of delivery. */
  beams: number[];
  fields: number;
  layers: number;
  /** For comparison: the fields as listed, range shifters from the thinnest, energies falling, and each layer line by line, back and forth. */
  lineByLine: DeliveryTiming;
  machine: Machine;
}

/** Fields, of layers, of beams. */
type Sequence = number[][][];

function grouped(beams: number[], keys: ArrayLike<number>): number[][] {
  const groups = new Map<number, number[]>();
  for (const beam of beams) if (!groups.get(keys[beam])?.push(beam)) groups.set(keys[beam], [beam]);
  return [...groups].sort((a, b) => a[0] - b[0]).map(([, group]) => group);
}

/** A range shifter is brought in once, for all the layers that pass through it. */
function layersOf(field: number[], { energy, rangeShift }: Spots): number[][] {
  return (rangeShift ? grouped(field, rangeShift) : [field]).flatMap((beams) => grouped(beams, energy).reverse());
}

function backAndForth(beams: number[], lines: Float64Array, along: Float64Array, firstWay: number): number[] {
  return grouped(beams, lines).flatMap((line, i) =>
    line.toSorted((a, b) => (i % 2 ? -firstWay : firstWay) * (along[a] - along[b])),
  );
}

class Timer {
  constructor(
    private readonly spots: Spots,
    private readonly machine: Machine,
  ) {}

  sweep(from: number, to: number): number {
    const { x, y } = this.spots;
    return Math.sqrt((x[from] - x[to]) ** 2 + (y[from] - y[to]) ** 2);
  }

  turn(from: number, to: number): number {
    const [a, b] = [from, to].map((beam) => this.spots.angles[this.spots.field[beam]]);
    const swing = (key: "gantry" | "couch"): number =>
      Math.abs(a[key] - 360 * Math.round(a[key] / 360 - 1e-12) - b[key] + 360 * Math.round(b[key] / 360 - 1e-12));
    return Math.max(swing("gantry") / this.machine.gantrySpeed, swing("couch") / this.machine.couchSpeed);
  }

  /** Below 0 if the energy falls, and 0 within a layer. At one energy, a thicker range shifter counts as a fall. */
  energyStep(from: number, to: number): number {
    const { energy, rangeShift } = this.spots;
    return energy[to] - energy[from] || (rangeShift ? rangeShift[from] - rangeShift[to] : 0);
  }

  /** The energy is reset, and the beam brought to its first spot, while the gantry turns or the energy changes. */
  time(sequence: Sequence, weights: ArrayLike<number>): DeliveryTiming {
    const { machine, spots } = this;
    const beams = sequence.flat(2);
    let scanPath = 0;
    let energyChanges = 0;
    let rotation = 0;
    beams.slice(1).forEach((to, i) => {
      const from = beams[i];
      if (spots.field[from] !== spots.field[to]) rotation += this.turn(from, to);
      else if (this.energyStep(from, to) === 0) scanPath += this.sweep(from, to);
      else energyChanges += this.energyStep(from, to) < 0 ? machine.energyDownSeconds : machine.energyUpSeconds;
    });
    const beamOn = beams.reduce((sum, beam) => sum + weights[beam], 0) / machine.weightPerSecond;
    const scanning = scanPath / machine.scanSpeed + beams.length * machine.spotSeconds;
    return {
      scanPath,
      seconds: { total: beamOn + scanning + energyChanges + rotation, beamOn, scanning, energyChanges, rotation },
    };
  }
}

/** Orders the fields, layers and spots for the least time, leaving out those with no weight. */
export function orderDelivery(problem: Case, weights: ArrayLike<number>, timing: Partial<Machine> = {}): Delivery {
  checkWeights(weights, problem, (path, reason) => refuseIn("plan")(["weights", ...path], reason));
  const spots =
    problem.spots ??
    refuseIn(problem.name)(
      [],
      "its spots are not known; those come from anatomy and fields, or from a matRad workspace's stf",
    );
  const machine = checkMachine(timing);
  const timer = new Timer(spots, machine);
  const { x, y } = spots;
  const used = [...spots.field.keys()].filter((beam) => weights[beam] > 0);
  const listed: Sequence = grouped(used, spots.field).map((field) =>
    layersOf(field, spots).map((layer) => backAndForth(layer, y, x, 1)),
  );

  const scanned = (layer: number[]): number[] => {
    const places = new Map(layer.map((beam, place) => [beam, place]));
    const starts = [1, -1]
      .flatMap((way) => [backAndForth(layer, y, x, way), backAndForth(layer, x, y, way)])
      .map((path) => path.map((beam) => places.get(beam) as number));
    return shortestPath(starts, (from, to) => timer.sweep(layer[from], layer[to])).map((place) => layer[place]);
  };
  const isRising = machine.energyUpSeconds < machine.energyDownSeconds;
  const fieldOrder = shortestPath([[...listed.keys()]], (from, to) => timer.turn(listed[from][0][0], listed[to][0][0]));
  const sequence = fieldOrder.map((field) => (isRising ? listed[field].toReversed() : listed[field]).map(scanned));
  return {
    beams: sequence.flat(2),
    fields: sequence.length,
    layers: sequence.flat().length,
    ...timer.time(sequence, weights),
    lineByLine: timer.time(listed, weights),
    machine,
  };
}
