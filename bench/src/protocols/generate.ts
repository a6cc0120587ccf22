// Numbered protocols. Each depends only on its site, its number and the seed.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Draws } from "./draws.ts";
import { type Limit, limitsFor, type Style } from "./limits.ts";
import { MAXIMUM, MINIMUM } from "./measures.ts";
import type { Region, Site } from "./site.ts";
import { PENALTIES, type Penalty, termsFor, type WrittenTerm } from "./terms.ts";

export interface Recipe {
  style: Style;
  penalty: Penalty;
  /** At 1 or less, the reference plan holds every limit. */
  tightness: number;
  /** Gy */
  prescription: number;
}

export interface Protocol extends Recipe {
  /** Of its limits. */
  kinds: string[];
  classes: object[];
}

const STYLES: Style[] = ["plain", "EUD", "tail", "plain", "EUD", "volume"];
const PRESCRIPTIONS = [2, 8, 20, 36, 50, 60, 70, 80];
const LOOSEST = 0.4;
const TIGHTEST = 2.5;

const rounded = (value: number): number => Number(value.toPrecision(3));

/** Six styles and five penalties take turns, so every pair comes up in 30. Steps of the golden ratio spread the tightness. */
export function recipeFor(number: number, seed: number): Recipe {
  const share = ((number + seed) * (Math.sqrt(5) - 1)) / 2;
  return {
    style: STYLES[(number - 1) % STYLES.length],
    penalty: PENALTIES[(number - 1) % PENALTIES.length],
    tightness: rounded(LOOSEST * (TIGHTEST / LOOSEST) ** (share % 1)),
    prescription: new Draws(seed, `recipe ${number}`).oneOf(PRESCRIPTIONS),
  };
}

/** Four digits, rounded so that the limit only loosens. */
function grayOf({ measure, dose }: Limit, prescription: number): number {
  const gray = dose * prescription;
  if (gray === 0) return 0;
  const unit = 10 ** (Math.floor(Math.log10(gray)) - 3);
  return Number((unit * (measure.side === "floor" ? Math.floor : Math.ceil)(gray / unit)).toPrecision(4));
}

function classOf({ name }: Region, limits: Limit[], penalty: WrittenTerm[], prescription: number): object {
  const [min, max] = [MINIMUM, MAXIMUM]
    .map((extreme) => limits.find(({ measure }) => measure === extreme))
    .map((limit) => limit && grayOf(limit, prescription));
  const goals = limits
    .filter(({ measure }) => measure !== MINIMUM && measure !== MAXIMUM)
    .map((own) => `${own.measure.text} ${own.measure.side === "floor" ? ">=" : "<="} ${grayOf(own, prescription)} Gy`);
  return {
    name,
    structure: name,
    min,
    max,
    ...(goals.length > 0 && { goals }),
    ...(penalty.length > 0 && { penalty }),
  };
}

export function protocolOf(regions: Region[], recipe: Recipe, draws: Draws): Protocol {
  const { style, penalty, tightness, prescription } = recipe;
  const scale = draws.factor(1e-3, 1e3);
  // Some weigh a structure's mean, as matRad does, and some each of its voxels.
  const isByMean = draws.chance(0.5);
  const limits = regions.map((region) => limitsFor(region, style, tightness, draws));
  const classes = regions.map((region, i) => {
    const terms = termsFor(region, penalty, prescription, draws).map((term) => ({
      ...term,
      ...(term.dose !== undefined && { dose: rounded(term.dose) }),
      ...(term.alpha !== undefined && { alpha: rounded(term.alpha) }),
      weight: rounded((scale * term.weight) / (isByMean ? region.doses.length : 1)),
    }));
    return classOf(region, limits[i], terms, prescription);
  });
  return { ...recipe, kinds: [...new Set(limits.flat().map(({ measure }) => measure.kind))], classes };
}

/** Returns the file's path. */
export function writeProtocol({ classes }: Protocol, site: Site, folder: string, stem: string): string {
  const path = join(folder, `${stem}.${site.extension}`);
  writeFileSync(path, site.caseText(classes, path));
  return path;
}
