import { LET_UNIT } from "../case/quantity.ts";
import { roundedUp } from "./chart.ts";

export type Rgb = [red: number, green: number, blue: number];

/** Okabe and Ito's palette, which readers with any colour vision can tell apart. Its yellow is darkened for white paper. */
const CLASS_COLOURS = ["#d55e00", "#009e73", "#56b4e9", "#cc79a7", "#e69f00", "#0072b2", "#777777", "#b5a800"];
const DASHES = ["none", "9 3 2 3", "2 3"];

export function classStyle(index: number): { colour: string; dash: string } {
  const round = Math.floor(index / CLASS_COLOURS.length);
  return { colour: CLASS_COLOURS[index % CLASS_COLOURS.length], dash: DASHES[round % DASHES.length] };
}

/** Colours at even steps from `low` to `high`, in Gy unless it has a `unit`. */
export interface ColourScale {
  unit?: string;
  /** Low values are shown as strongly as high ones, and only 0 is left out. */
  isEven?: boolean;
  low: number;
  high: number;
  stops: Rgb[];
}

/** Samples of van der Walt and Smith's "plasma". Lightness rises evenly, so it reads in grey too. */
export function doseColours(topDose: number): ColourScale {
  const stops: Rgb[] = [
    [13, 8, 135],
    [84, 2, 163],
    [139, 10, 165],
    [185, 50, 137],
    [219, 92, 104],
    [244, 136, 73],
    [254, 188, 43],
    [240, 249, 33],
  ];
  return { low: 0, high: topDose, stops };
}

/** Samples of the same authors' "viridis", so that LET is not taken for dose. */
export function letColours(lets: readonly (Float32Array | undefined)[]): ColourScale {
  const stops: Rgb[] = [
    [68, 1, 84],
    [59, 82, 139],
    [33, 145, 140],
    [94, 201, 98],
    [253, 231, 37],
  ];
  const highest = Math.max(...lets.map((own) => own?.reduce((most, each) => Math.max(most, each), 0) ?? 0));
  return { low: 0, high: roundedUp(highest), stops, unit: LET_UNIT, isEven: true };
}

/** Blue for less and orange for more. */
export function differenceColours(most: number): ColourScale {
  return {
    low: -most,
    high: most,
    stops: [
      [0, 70, 150],
      [86, 180, 233],
      [245, 245, 245],
      [240, 170, 40],
      [190, 60, 0],
    ],
  };
}

export function colourAt({ low, high, stops }: ColourScale, value: number): Rgb {
  const place = Math.min(1, Math.max(0, (value - low) / (high - low))) * (stops.length - 1);
  const below = Math.min(stops.length - 2, Math.floor(place));
  return stops[below].map((own, i) => own + (place - below) * (stops[below + 1][i] - own)) as Rgb;
}

/** Values near 0 Gy fade out, so that the anatomy shows. */
export function opacityAt({ high, isEven }: ColourScale, value: number): number {
  return 0.8 * (isEven ? Math.sign(value) : Math.min(1, Math.abs(value) / (0.12 * high)));
}
