// matRad's base data for protons: curves in water for each of a machine's energies.
import type { NamedBytes, Warn } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import {
  type Beam,
  type BeamModel,
  type MeasuredCurves,
  type VarianceInAir,
  varianceAt,
} from "../../protons/beam-model.ts";
import { DOSE_UNIT } from "../../protons/water.ts";
import { MatFiles } from "../mat/mat-files.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { addBeam, within } from "./beam-rows.ts";

/** mm from the isocentre, within which a spot's size matters. */
const PATIENT_REACH = 500;

function valuesOf(node: MatNode, most: number, count?: number): Float64Array {
  const values = Float64Array.from(node.numbers());
  if (count !== undefined && values.length !== count)
    node.refuse(`expected ${count} values, but found ${values.length}`);
  for (const value of values) within(value, 0, most, "each value", (reason) => node.refuse(reason));
  return values;
}

function curvesOf(data: MatNode): MeasuredCurves {
  const offset = within(data.optional("offset")?.number() ?? 0, -100, 100, "offset", (reason) => data.refuse(reason));
  const depths = valuesOf(data.field("depths"), 1000).map((depth) => depth + offset);
  if (depths.some((depth, i) => depth <= depths[i - 1]) || !(depths[depths.length - 1] > 1))
    data.field("depths").refuse("they must rise, to over 1 mm");
  const curve = (name: string, most: number): Float64Array => valuesOf(data.field(name), most, depths.length);
  // Z is in MeV cm^2 / g, which is MeV per cm of water.
  const doses = curve("Z", 1e4).map((loss) => (DOSE_UNIT * loss) / 10);
  if (!doses.some(Boolean)) data.field("Z").refuse("it is 0 at every depth");
  if (data.optional("sigmaMulti")) data.field("sigmaMulti").refuse("more than two Gaussians are not modelled");
  const stated = data.optional("LET")?.value;
  const values = stated?.kind === "numbers" ? Float64Array.from(stated.values) : undefined;
  // A case that asks for no LET does not depend on this curve, so one that is of no use counts as missing.
  const lets = values?.length === depths.length && values.every((own) => own >= 0 && own < 1e3) ? values : undefined;
  if (!data.optional("sigma1")) return { depths, doses, lets, sigmas: curve("sigma", 200) };
  return {
    depths,
    doses,
    lets,
    sigmas: curve("sigma1", 200),
    haloSigmas: curve("sigma2", 200),
    haloShares: curve("weight", 1),
  };
}

/** The parabola through the variances nearest to the isocentre and to 250 mm on each side. Of several foci, the first. */
function varianceOf(focus: MatNode, sourceDistance: number): VarianceInAir {
  const [distances, sigmas] = [focus.field("dist"), focus.field("sigma")].map((node) => {
    const [rows, columns] = node.value.shape;
    return valuesOf(node, 1e9).filter((_, i) => columns === 1 || i % rows === 0);
  });
  if (distances.length !== sigmas.length) focus.refuse("dist and sigma must have the same size");
  const nearest = (t: number): number => {
    const misses = distances.map((mm) => Math.abs(mm - sourceDistance - t));
    return misses.indexOf(misses.reduce((least, miss) => Math.min(least, miss)));
  };
  const knots = [...new Set([0, -250, 250].map(nearest))];
  const [a, b, c] = knots.map((i) => distances[i] - sourceDistance);
  const [atA, atB, atC] = knots.map((i) => sigmas[i] * sigmas[i]);
  // Newton's divided differences. Those of missing knots are NaN, and count as 0.
  const slope = (atB - atA) / (b - a) || 0;
  const curvature = Math.max(0, ((atC - atB) / (c - b) - slope) / (c - a) || 0);
  const variance: VarianceInAir = [atA - slope * a + curvature * a * b, slope - curvature * (a + b), curvature];
  const waist = Math.min(PATIENT_REACH, Math.max(-PATIENT_REACH, -variance[1] / (2 * curvature) || 0));
  if (!(varianceAt(variance, waist) > 0.01 && variance[0] < 1e4))
    focus.refuse("its sigmas must stay from 0.1 to 100 mm near the isocentre");
  return variance;
}

export async function readBaseData(file: NamedBytes, warn: Warn): Promise<Omit<BeamModel, "name">> {
  const machine = await (await MatFiles.read([file])).at("machine");
  const meta = machine.field("meta");
  const refuse = (reason: string): never => meta.refuse(reason);
  const mode = meta.field("radiationMode");
  if (mode.text() !== "protons") mode.refuse(`${quote(mode.text())} are not modelled: only protons are`);
  const source = within(meta.field("SAD").number(), 500, 1e9, "SAD", refuse);
  const [nozzle, fitted] = ["BAMStoIsoDist", "fitAirOffset"].map((name) =>
    within(meta.optional(name)?.number() ?? 0, 0, 1e4, name, refuse),
  );
  const beams: Beam[] = [];
  const warnings = new Set<string>();
  for (const data of machine.field("data").items()) {
    const energy = data.field("energy").positive();
    const focus = data.field("initFocus");
    const variance = varianceOf(focus, source);
    if (Math.min(...focus.field("sigma").value.shape) > 1)
      warnings.add("the base data has several spot sizes, of which the first is used");
    const beam = {
      nominal: energy,
      energy,
      energySigma: 0,
      core: { x: variance, y: variance },
      curves: curvesOf(data),
    };
    addBeam(beams, beam, (reason) => data.refuse(reason));
  }
  warn([...warnings]);
  return { beams, airDistance: Math.max(0, nozzle - fitted), sourceDistances: [source, source], rangeShifters: [] };
}
