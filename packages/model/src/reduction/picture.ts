// A geometric reduction seen along z, as SVG. Walls, entrances and targets are drawn far larger than they are.
import type { Box, Case, Point3 } from "../case/case.ts";
import { refuseIn } from "../input/errors.ts";
import { coverOf, reductionOf } from "./cover.ts";

const WIDTH = 760;
const HEIGHT = 440;
const BORDER = 48;
/** From Okabe and Ito's palette, which readers with any colour vision can tell apart. */
const COLOUR = { wall: "#555555", beam: "#0072b2", external: "#009e73", target: "#000000", destroyed: "#d55e00" };

const escaped = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`).replace(/\p{Cc}/gu, "\ufffd");

/** With `weights`, the beams that are off fade, and destroyed entrances are filled. */
export function drawReduction(problem: Case, weights?: ArrayLike<number>): string {
  const { vertices, edges } = reductionOf(problem);
  const { coordinates, boxes } =
    problem.body ?? refuseIn(problem.name)(["body"], "is missing; only the geometric form can be drawn");
  const destroyed = new Set(weights && coverOf(problem, weights)?.destroyed);
  const room = boxes.filter(({ kind, from }) => kind === "wall" && from[1] > 0);
  const left = Math.min(...room.map(({ from }) => from[0]));
  const right = Math.max(...room.map(({ to }) => to[0]));
  const back = Math.max(...room.map(({ to }) => to[1]));
  const roomLeft = BORDER;
  const roomRight = WIDTH - 2 * BORDER;
  const front = HEIGHT - 1.5 * BORDER;
  const place = ([x, y]: Point3): [number, number] => [
    roomLeft + 14 + ((roomRight - roomLeft - 28) * (x - left)) / (right - left),
    front - ((front - BORDER) * y) / back,
  ];
  const tag = (name: string, attributes: Record<string, string | number>, text = ""): string => {
    const written = Object.entries(attributes).map(
      ([key, value]) => ` ${key}="${typeof value === "number" ? Number(value.toFixed(1)) : value}"`,
    );
    return `<${name}${written.join("")}${text ? `>${escaped(text)}</${name}>` : "/>"}`;
  };
  const square = ([x, y]: number[], side: number, style: Record<string, string>): string =>
    tag("rect", { x: x - side / 2, y: y - side / 2, width: side, height: side, ...style });
  const label = ([x, y]: number[], text: string): string => tag("text", { x, y, "text-anchor": "middle" }, text);
  const middle = ({ from, to }: Pick<Box, "from" | "to">): [number, number] =>
    place(from.map((at, axis) => (at + to[axis]) / 2) as Point3);

  const external = [roomRight + BORDER, front];
  const { starts, rows } = problem.matrix;
  const beams = edges.flat().map((vertex, beam) => {
    const track = Array.from(rows.subarray(starts[beam], starts[beam + 1]), (voxel) => coordinates[voxel]);
    const [x1, y1] = place(coordinates[vertex]);
    const [x2, y2] = place(track.reduce((last, point) => (point[1] > last[1] ? point : last)));
    const isOff = weights && weights[beam] < 0.5;
    return tag("line", {
      x1,
      y1,
      x2,
      y2,
      stroke: COLOUR.beam,
      "stroke-width": isOff ? 1 : 2,
      ...(isOff ? { "stroke-dasharray": "3 4" } : {}),
    });
  });
  const parts = [
    tag("rect", { width: WIDTH, height: HEIGHT, fill: "white" }),
    tag("rect", {
      x: roomLeft,
      y: BORDER,
      width: roomRight - roomLeft,
      height: front - BORDER - 12,
      fill: "none",
      stroke: COLOUR.wall,
      "stroke-width": 6,
    }),
    ...room.flatMap(({ holes, from }) =>
      holes.map((hole) =>
        square([middle(hole)[0], from[1] === 1 ? front - 12 : BORDER], from[1] === 1 ? 30 : 8, { fill: "white" }),
      ),
    ),
    square(external, 34, { fill: "none", stroke: COLOUR.wall, "stroke-width": "6" }),
    square([external[0] - 17, front], 10, { fill: "white" }),
    ...boxes
      .filter(({ kind }) => kind === "obstacle")
      .map((box) => square(middle(box), 7, { fill: "white", stroke: COLOUR.wall })),
    ...beams,
    tag("line", {
      x1: roomLeft - 24,
      y1: front,
      x2: external[0],
      y2: front,
      stroke: COLOUR.external,
      "stroke-width": 3,
    }),
    ...edges.map((_, edge) => square(place(coordinates[vertices.length + edge]), 10, { fill: COLOUR.target })),
    square(external, 10, { fill: COLOUR.target }),
    ...vertices.flatMap((name, vertex) => {
      const [cx, cy] = place(coordinates[vertex]);
      return [
        tag("circle", { cx, cy, r: 7, fill: destroyed.has(name) ? COLOUR.destroyed : "white", stroke: "black" }),
        label([cx, cy + 26], name),
      ];
    }),
    label(
      [(roomLeft + roomRight) / 2, BORDER - 30],
      "black: a target for each edge; white: obstacles; grey: walls of organ at risk",
    ),
    label(
      [(roomLeft + roomRight) / 2, BORDER - 12],
      "seen from above: each target, with its beams and obstacles, lies at a height of its own",
    ),
    label(
      [(roomLeft + roomRight) / 2, HEIGHT - 18],
      `an entrance for each vertex, on the external beam${weights ? "; the filled ones are destroyed" : ""}`,
    ),
    label([external[0], front + 36], "external"),
    label([external[0], front + 52], "target"),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="14">\n<title>The reduction from vertex cover</title>\n${parts.join("\n")}\n</svg>\n`;
}
