// Undirected graphs: DIMACS ("p edge N M", then "e U V"), PACE ("p tw N M", then "U V"), or a bare list of edges.

import type { NamedBytes, Warn } from "../../bytes/file.ts";
import type { Graph } from "../../case/graph.ts";
import { quote } from "../../input/errors.ts";
import { Lines } from "../text/lines.ts";
import { Table } from "../text/table.ts";
import { decodeText } from "../text/text.ts";
import { doubtsAboutFirstEdge, edgeLayout, edgesIn } from "./edge-table.ts";

export const MAX_VERTICES = 2_000_000;

/** A "p" line announces the sizes. In a bare list, "c" and "p" can be vertices. */
const HEADED = /^\s*p\s+[a-z]+\s+\S+\s+\S+\s*$/im;

type Pair = [number, number];
type AddEdge = (ends: Pair, name: string, source: Lines | Table) => void;

function readHeaded(lines: Lines, add: AddEdge): string[] {
  const [first, , ...sizes] = lines.words() ?? [];
  if (first.toLowerCase() !== "p") lines.refuse('expected the "p" line before anything but comments');
  const [vertices, announced] = lines.numbers(["the number of vertices", "the number of edges"], sizes);
  lines.whole(vertices, "the number of vertices", 1, MAX_VERTICES);
  let listed = 0;
  for (let words = lines.words(); words; words = lines.words(), listed++) {
    const ends = lines.numbers(["a vertex", "a vertex"], words[0].toLowerCase() === "e" ? words.slice(1) : words);
    add(ends.map((vertex) => lines.whole(vertex, "a vertex", 1, vertices) - 1) as Pair, String(ends[0]), lines);
  }
  // Some files list each edge both ways, and count it once.
  if (listed !== announced && listed !== 2 * announced)
    lines.refuse(`the file lists ${listed} edges, but its "p" line announces ${announced}`);
  return Array.from({ length: vertices }, (_, vertex) => String(vertex + 1));
}

function readList(table: Table, add: AddEdge): string[] {
  const numbers = new Map<string, number>();
  const numberOf = (name: string): number => numbers.get(name) ?? numbers.set(name, numbers.size).size - 1;
  for (const names of edgesIn(table)) add(names.map(numberOf) as Pair, names[0], table);
  return numbers.size > 0 ? [...numbers.keys()] : table.refuse("the file has no edges");
}

/** An edge that is listed again, either way round, counts once. `warn` is told which of a list's lines were skipped. */
export function readGraphWithWarnings(file: NamedBytes, warn?: Warn): Graph {
  const edges = new Map<string, Pair>();
  const add: AddEdge = ([u, v], name, source) => {
    if (u === v) source.refuse(`vertex ${quote(name)} has an edge to itself, which the reduction has no place for`);
    const key = u < v ? `${u} ${v}` : `${v} ${u}`;
    if (!edges.has(key)) edges.set(key, [u, v]);
  };
  if (HEADED.test(decodeText(file).text))
    return { vertices: readHeaded(new Lines(file, /^(c\b|#|%)/i), add), edges: [...edges.values()] };
  const table = new Table(file, edgeLayout);
  const graph = { vertices: readList(table, add), edges: [...edges.values()] };
  warn?.([...table.warnings, ...doubtsAboutFirstEdge(file.name, graph)]);
  return graph;
}

/** It takes one argument, so that it can be given to `map`. */
export function readGraph(file: NamedBytes): Graph {
  return readGraphWithWarnings(file);
}
