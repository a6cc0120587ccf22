// Steiner tree problems in SteinLib's STP format, of which PACE 2018's is a part.

import type { NamedBytes } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import { Lines } from "../text/lines.ts";
import { MAX_VERTICES } from "./graph-file.ts";

/** Nodes are numbered from 1. */
export interface SteinerProblem {
  nodes: number;
  /** A directed edge can be used only from `from` to `to`. */
  edges: { from: number; to: number; cost: number; isDirected?: boolean }[];
  terminals: number[];
  /** Where a directed tree starts. The default is the first terminal. */
  root?: number;
}

/** Sections that say nothing about the problem itself. */
const IGNORED = ["comment", "comments", "coordinates", "tree", "drawing"];

export function readSteinerProblem(file: NamedBytes): SteinerProblem {
  const lines = new Lines(file, /^(#|33d32945)/i);
  const problem: SteinerProblem = { nodes: 0, edges: [], terminals: [] };
  const announced = { edges: 0, terminals: 0 };
  const seen = new Set<string>();
  const node = (number: number): number => lines.whole(number, "a node", 1, problem.nodes);

  const readEntry = (key: string, rest: string[]): void => {
    const one = (): number => lines.numbers(["one number"], rest)[0];
    if (key === "graph nodes") problem.nodes = lines.whole(one(), "the number of nodes", 1, MAX_VERTICES);
    else if (key === "graph edges" || key === "graph arcs") announced.edges += one();
    else if (key === "graph e" || key === "graph a") {
      const [from, to, cost] = lines.numbers(["a node", "a node", "a cost"], rest);
      if (!(cost >= 0 && cost < Infinity)) lines.refuse(`a cost must be finite and not negative, not ${cost}`);
      problem.edges.push({ from: node(from), to: node(to), cost, isDirected: key === "graph a" });
    } else if (key === "terminals terminals") announced.terminals = one();
    else if (key === "terminals t") problem.terminals.push(node(one()));
    else if (key === "terminals root") problem.root = node(one());
    else lines.refuse(`${quote(key.split(" ")[1])} is no entry of a plain Steiner tree problem`);
  };

  let section = "";
  for (let words = lines.words(); words && words[0].toLowerCase() !== "eof"; words = lines.words()) {
    const key = words[0].toLowerCase();
    if (!section) {
      if (key !== "section") lines.refuse(`expected SECTION, but found ${quote(words.join(" "))}`);
      section = words[1]?.toLowerCase() ?? "";
      if (!["graph", "terminals", ...IGNORED].includes(section))
        lines.refuse(`the section ${quote(words[1] ?? "")} is not supported`);
      seen.add(section);
    } else if (key === "end") section = "";
    else if (!IGNORED.includes(section)) readEntry(`${section} ${key}`, words.slice(1));
  }
  if (section) lines.refuse(`the file ends inside the section ${quote(section)}`);
  for (const name of ["Graph", "Terminals"])
    if (!seen.has(name.toLowerCase())) lines.refuse(`there is no SECTION ${name}`);
  for (const what of ["edges", "terminals"] as const) {
    if (problem[what].length !== announced[what])
      lines.refuse(`the file lists ${problem[what].length} ${what}, but announces ${announced[what]}`);
  }
  return problem;
}
