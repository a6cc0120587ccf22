// Fields of a machine with a beam model: divergent rays, spot optics, range shifters and the nuclear halo.
import { type Core, packPoints, type SpotProfile, spotSource } from "@minpen/core-as/internal";
import type { FieldSetup, Point3, RangeShifter } from "../case/case.ts";
import { indicesOf } from "../imaging/derive.ts";
import { type Path, quote, type Refuse } from "../input/errors.ts";
import { norm } from "../numerics/elementary.ts";
import type { AimedField } from "./aimed-field.ts";
import type { Anatomy } from "./anatomy.ts";
import { type Beam, type BeamModel, beamAt, USUAL_SOURCE_DISTANCES } from "./beam-model.ts";
import { type Projected, project, spanOf, traceFan, type View } from "./fan.ts";
import { centroidOf, dot, frameOf } from "./frame.ts";
import type { PlannedField } from "./ion-plan.ts";
import { AIR, Medium } from "./medium.ts";
import type { Field, ProtonSettings, Spot } from "./spec.ts";
import { layOutSpots, Peaks } from "./spot-layout.ts";
import { letProfileOf, spotProfileOf } from "./spot-profile.ts";
import { DEPTH_STEP } from "./water.ts";

/** mm of water in 1 mm of air. */
const AIR_STOPPING_POWER = 0.00107;
/** mm from a range shifter to the patient, unless a field says otherwise. */
const USUAL_AIR_GAP = 50;

/** The share of a spot's dose within its edge. More follows the halo further, and takes more memory. */
const USUAL_CUT_OFF = 0.98;

/** A field with all but its doses. */
type Plotted = Pick<AimedField, "gantry" | "couch" | "setup"> & { spots: readonly Spot[] };

const rounded = (mm: number): number => Math.round(10 * mm) / 10 + 0;

function within({ cells, x, y, t }: Projected, spots: readonly Spot[], reach: number): Projected {
  const [[left, right], [bottom, top]] = (["x", "y"] as const).map((key) => spanOf(spots.map((spot) => spot[key])));
  const isKept = new Uint8Array(cells.length);
  for (let i = 0; i < cells.length; i++)
    isKept[i] = Number(x[i] >= left - reach && x[i] <= right + reach && y[i] >= bottom - reach && y[i] <= top + reach);
  const kept = indicesOf(isKept);
  const [keptX, keptY, keptT] = [x, y, t].map((values) => new Float32Array(kept.length).map((_, i) => values[kept[i]]));
  return { cells: kept.map((i) => cells[i]), x: keptX, y: keptY, t: keptT };
}

export class MachineFields {
  readonly warnings = new Set<string>();
  private readonly medium: Medium;
  /** Those that are not air, or that a structure has. */
  private readonly dosed: Int32Array;
  private readonly shifters: BeamModel["rangeShifters"];
  private readonly peaks = new Map<number, Peaks>();

  constructor(
    private readonly anatomy: Anatomy,
    private readonly machine: BeamModel,
    private readonly settings: ProtonSettings,
    private readonly refuse: Refuse,
  ) {
    const { grid, spacing, density, structures } = anatomy;
    this.medium = anatomy.medium ?? new Medium(grid, spacing, density);
    const isDosed = new Uint8Array(density.length);
    for (let voxel = 0; voxel < density.length; voxel++) isDosed[voxel] = Number(density[voxel] > AIR);
    for (const { voxels } of structures) for (const voxel of voxels) isDosed[voxel] = 1;
    this.dosed = indicesOf(isDosed);
    const own = settings.rangeShifters ?? [];
    this.shifters = [...own, ...machine.rangeShifters.filter(({ id }) => !own.some((other) => other.id === id))];
  }

  /** A field of the case file, with spots over the `targets` unless it lists its own. */
  plot(field: Field, index: number, targets: Int32Array): Plotted {
    const { gantry, couch } = field;
    const path = ["fields", index];
    const { grid, position = "HFS", spacing } = this.anatomy;
    const isocentre = field.isocentre ?? (centroidOf(grid, targets).map(rounded) as Point3);
    const bare = { name: `Field ${index + 1}`, isocentre, position, sourceDistances: this.sourceDistances() };
    const view = this.viewOf({ gantry, couch, setup: bare });
    if (field.spots) {
      const shifter = this.shifterOf(field, path);
      const rangeShifter = shifter && this.placed(shifter, this.entryUnder(view, field.spots), field.airGap);
      return { gantry, couch, setup: { ...bare, rangeShifter }, spots: field.spots };
    }

    const { points, entry } = traceFan(this.medium, view, project(grid, targets, view));
    const air = this.airBefore(this.surfaceOf(view));
    const depths = points.shallow.map((shallow, i) => air + shallow + points.deepShare[i] * (points.deep[i] - shallow));
    const [least, most] = spanOf(depths);
    const peaks = this.peaksAlong(view);
    const { spotSpacing, layerSpacing, margin } = this.settings;
    const isShallow = least < peaks.shallowest && [undefined, "auto"].includes(field.rangeShifter as string);
    const shifter = isShallow ? this.shifterFor(least, peaks.shallowest) : this.shifterOf(field, path);
    const rangeShifter = shifter && this.placed(shifter, entry, field.airGap);
    const shift = shifter?.thickness ?? 0;
    const voxelSize = Math.max(...spacing);
    if (most + shift > peaks.deepest + voxelSize) {
      const behind = shifter ? ", behind its range shifter" : "";
      this.refuse(
        path,
        `the target lies up to ${Math.round(most)} mm deep in water from this side, but the machine reaches ${Math.round(peaks.deepest - shift)} mm${behind}`,
      );
    }
    if (least + shift < peaks.shallowest - voxelSize)
      this.warnings.add(
        `field ${index + 1}: the target starts ${Math.round(least)} mm deep in water, but no peak lies before ${Math.round(peaks.shallowest - shift)} mm; it needs a thicker range shifter`,
      );
    const layout = { spotSpacing, layerSpacing, margin, voxelSize, rangeShifter };
    const spots = layOutSpots(
      points,
      depths.map((depth) => depth + shift),
      peaks,
      layout,
      (reason) => this.refuse(path, reason),
    );
    if (spots.length === 0)
      this.refuse(path, "no peak of the machine lies in the target; give the field a range shifter");
    return { gantry, couch, setup: { ...bare, rangeShifter }, spots };
  }

  /** A field of an ion plan. */
  follow(field: PlannedField): Plotted {
    const { name, gantry, couch, isocentre, spots, snout } = field;
    const { position: scanned } = this.anatomy;
    const position = field.position ?? scanned ?? "HFS";
    if (scanned && position !== scanned)
      this.warnings.add(`the plan has the patient lie ${position}, but the CT has ${scanned}; the plan is followed`);
    const setup = { name, isocentre, position, sourceDistances: field.sourceDistances ?? this.sourceDistances() };
    const plotted = { gantry, couch, setup, spots: spots.map(({ energy, x, y }) => ({ energy, x, y })) };
    if (!field.rangeShifter) return plotted;

    const { id, thickness: stated, distance = snout } = field.rangeShifter;
    const given = this.settings.rangeShifters?.find((own) => own.id === id)?.thickness;
    const thickness =
      given ??
      stated ??
      this.shifters.find((own) => own.id === id)?.thickness ??
      this.refuse(
        ["protons", "plan"],
        `the beam ${quote(name)} has the range shifter ${quote(id)}, but neither the plan nor the machine states its thickness; give it in mm of water, as in protons.rangeShifters: [{ id: ${JSON.stringify(id)}, thickness: 57 }]`,
      );
    if (stated !== undefined && Math.abs(thickness - stated) > 0.05)
      this.warnings.add(
        `the range shifter ${quote(id)} is taken to be ${thickness} mm thick, as the case says, where the plan has ${rounded(stated)}`,
      );
    if (field.rangeShifter.distance === undefined)
      this.warnings.add(
        `the plan does not say where the range shifter ${quote(id)} is, so it is put ${snout === undefined ? `${USUAL_AIR_GAP} mm from the patient` : "at the snout's position"}`,
      );
    const rangeShifter =
      distance === undefined
        ? this.placed({ id, thickness }, this.entryUnder(this.viewOf(plotted), spots))
        : { id, thickness, distance };
    return { ...plotted, setup: { ...setup, rangeShifter } };
  }

  /** `mostShift` is the largest set-up error, in mm. */
  aim(core: Core, field: Plotted, mostShift: number, path: Path): AimedField {
    const { rangeShifter, sourceDistances, name } = field.setup;
    const view = this.viewOf(field);
    const surface = this.surfaceOf(view);
    if (rangeShifter && rangeShifter.distance + surface < 0)
      this.warnings.add(
        `the range shifter of ${quote(name)} lies within the patient; check the isocentre and the angles`,
      );
    const setting = {
      rangeShifter,
      surface,
      blur: this.blurAlong(view),
      lateralCutOff: this.settings.lateralCutOff ?? USUAL_CUT_OFF,
    };
    const layers = new Map<number, { beam: Beam; profile: SpotProfile }>();
    for (const energy of new Set(field.spots.map((spot) => spot.energy))) {
      const beam = beamAt(this.machine, energy) ?? this.refuseEnergy(energy, path);
      layers.set(energy, { beam, profile: spotProfileOf(beam, setting) });
    }
    const layerOf = ({ energy }: Spot): { beam: Beam; profile: SpotProfile } =>
      layers.get(energy) as { beam: Beam; profile: SpotProfile };
    const letProfiles = new Map<number, SpotProfile>();
    const letProfileFor = (spot: Spot): SpotProfile => {
      const { beam, profile } = layerOf(spot);
      const own =
        letProfiles.get(spot.energy) ??
        letProfileOf(beam, setting, profile) ??
        this.refuse(["protons", "machine"], `its base data has no LET at each depth for ${spot.energy} MeV`);
      letProfiles.set(spot.energy, own);
      return own;
    };
    const reach = Math.max(...[...layers.values()].map(({ profile }) => profile.reach)) + mostShift;
    const reached = within(project(this.anatomy.grid, this.dosed, view), field.spots, reach);
    const points = packPoints(traceFan(this.medium, view, reached).points);
    this.checkEntrance(view, field);
    return {
      ...field,
      spots: field.spots.map((spot) => ({ ...spot, protonsPerMu: layerOf(spot).beam.protonsPerMu })),
      columnsUnder: ({ range, shift }, quantity) =>
        spotSource(core, {
          points,
          spots: field.spots.map((spot) => ({
            x: spot.x - dot(shift, view.frame.u),
            y: spot.y - dot(shift, view.frame.v),
            profile: quantity === "dose" ? layerOf(spot).profile : letProfileFor(spot),
          })),
          sourceDistances,
          step: DEPTH_STEP * range,
          firstDepth: this.airBefore(surface),
        }),
    };
  }

  private viewOf({ gantry, couch, setup }: Omit<Plotted, "spots">): View {
    const view = {
      frame: frameOf({ gantry, couch }, setup.isocentre, setup.position),
      sourceDistances: setup.sourceDistances,
    };
    if (this.medium.startAlong(view.frame.along, setup.isocentre) < -0.9 * Math.min(...setup.sourceDistances))
      this.refuse(["anatomy"], `it reaches back to the source of ${quote(setup.name)}; check the isocentre`);
    return view;
  }

  private sourceDistances(): FieldSetup["sourceDistances"] {
    const known = this.settings.sourceDistances ?? this.machine.sourceDistances;
    if (!known)
      this.warnings.add(
        `the beam model has no source distances, so they are taken to be ${USUAL_SOURCE_DISTANCES.join(" and ")} mm; give them in protons.sourceDistances`,
      );
    return known ?? USUAL_SOURCE_DISTANCES;
  }

  /** A voxel's dose is its mean along the beam. */
  private blurAlong({ frame }: View): number {
    const extent = norm(...frame.along.map((part, i) => part * this.anatomy.spacing[i]));
    return norm(Math.round(100 * extent) / 100 / Math.sqrt(12), this.settings.rippleFilter ?? 0);
  }

  private peaksAlong(view: View): Peaks {
    const blur = this.blurAlong(view);
    const peaks = this.peaks.get(blur) ?? new Peaks(this.machine, blur);
    this.peaks.set(blur, peaks);
    return peaks;
  }

  /** Where the axis enters the patient, or 0 if it misses. */
  private surfaceOf({ frame }: View): number {
    let surface = 0;
    this.medium.march(frame.isocentre, frame.along, (t, density) => {
      if (density > 4 * AIR) surface = t;
      return density > 4 * AIR;
    });
    return surface;
  }

  private airBefore(surface: number): number {
    return AIR_STOPPING_POWER * Math.max(0, this.machine.airDistance && this.machine.airDistance + surface);
  }

  private entryUnder(view: View, spots: readonly Spot[]): number {
    const { spacing, grid } = this.anatomy;
    return traceFan(this.medium, view, within(project(grid, this.dosed, view), spots, Math.max(...spacing))).entry;
  }

  private placed(shifter: Omit<RangeShifter, "distance">, entry: number, airGap = USUAL_AIR_GAP): RangeShifter {
    return { ...shifter, distance: rounded(airGap - (entry < Infinity ? entry : 0)) };
  }

  private shifterOf({ rangeShifter: asked }: Field, path: Path): Omit<RangeShifter, "distance"> | undefined {
    if (typeof asked === "number") return asked > 0 ? { id: `RS ${asked} mm`, thickness: asked } : undefined;
    if (asked === undefined || asked === "auto" || asked === "none") return undefined;
    const known = this.shifters.map(({ id }) => quote(id));
    return (
      this.shifters.find(({ id }) => id === asked) ??
      this.refuse(
        [...path, "rangeShifter"],
        `the thickness of ${quote(asked)} is not known; write ${[...known, "auto, none"].join(", ")} or mm of water, or list it as in protons.rangeShifters: [{ id: ${JSON.stringify(asked)}, thickness: 57 }]`,
      )
    );
  }

  /** The thinnest that brings the lowest energy's peak to the target's start, or else the thickest. */
  private shifterFor(targetStart: number, shallowestPeak: number): Omit<RangeShifter, "distance"> {
    const known = this.shifters.toSorted((a, b) => a.thickness - b.thickness);
    if (known.length > 0)
      return known.find(({ thickness }) => targetStart + thickness >= shallowestPeak) ?? known[known.length - 1];
    const thickness = 5 * Math.ceil(shallowestPeak / 5);
    if (this.settings.machine !== undefined && this.settings.machine !== "generic")
      this.warnings.add(
        `the beam model lists no range shifter, so one of ${thickness} mm of water is assumed; list the real ones in protons.rangeShifters`,
      );
    return { id: `RS ${thickness} mm`, thickness };
  }

  private refuseEnergy(energy: number, path: Path): never {
    const { beams } = this.machine;
    const [lowest, highest] = [beams[0], beams[beams.length - 1]].map(({ nominal }) => Number(nominal.toFixed(2)));
    const has = beams[0].curves ? `${beams.length} fixed energies` : "energies";
    return this.refuse(
      path,
      `the machine has no beam of ${energy} MeV: it has ${has} from ${lowest} to ${highest} MeV. Name the right beam model in protons.machine`,
    );
  }

  /** Tissue that was not scanned would stop the protons sooner. */
  private checkEntrance({ frame }: View, { spots, setup }: Plotted): void {
    const { scanned } = this.anatomy;
    if (!scanned) return;
    const isCut = spots.some(({ x, y }, i) => {
      if (i % Math.ceil(spots.length / 100) !== 0) return false;
      let isAtEdge = false;
      const through = frame.isocentre.map((mm, axis) => mm + x * frame.u[axis] + y * frame.v[axis]) as Point3;
      this.medium.march(through, frame.along, (_, density, place) => {
        const before = place.map((mm, axis) => mm - frame.along[axis]);
        isAtEdge =
          density > 0.5 && before.some((mm, axis) => mm < scanned.low[axis] + 1 || mm > scanned.high[axis] - 1);
        return density > 0.5;
      });
      return isAtEdge;
    });
    if (isCut)
      this.warnings.add(
        `${quote(setup.name)} enters where the CT ends within the patient, so its ranges may be too long; take another angle`,
      );
  }
}
