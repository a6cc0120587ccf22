// A directed graph with costs, in which a tree from the root must reach every terminal. Nodes count from 0.
import TinyQueue from "tinyqueue";

export interface Arc {
  from: number;
  to: number;
  cost: number;
}

export class Network {
  readonly leaving: Arc[][];
  readonly entering: Arc[][];
  /** Without the root. */
  readonly terminals: number[];

  /** `isSymmetric` says that each arc has a reverse of the same cost, as in an undirected graph. */
  constructor(
    readonly nodes: number,
    readonly arcs: readonly Arc[],
    readonly root: number,
    terminals: readonly number[],
    readonly isSymmetric: boolean,
  ) {
    this.terminals = [...new Set(terminals)].filter((node) => node !== root);
    this.leaving = Array.from({ length: nodes }, (): Arc[] => []);
    this.entering = Array.from({ length: nodes }, (): Arc[] => []);
    for (const arc of arcs) {
      this.leaving[arc.from].push(arc);
      this.entering[arc.to].push(arc);
    }
  }

  /** Whether every path runs from the root through one entrance to a terminal, as in the paper's model. */
  get hasTwoLevels(): boolean {
    const isTerminal = new Set(this.terminals);
    return this.arcs.every(
      ({ from, to }) => to !== this.root && !isTerminal.has(from) && (from === this.root) !== isTerminal.has(to),
    );
  }

  /** The paper's measure: the least share of the other nodes that any terminal is next to. */
  get density(): number {
    const isTerminal = new Set([...this.terminals, this.root]);
    const counted = this.isSymmetric ? [...isTerminal] : this.terminals;
    const neighbours = (node: number): number =>
      new Set(this.entering[node].map(({ from }) => from).filter((from) => !isTerminal.has(from))).size;
    return counted.reduce(
      (least, node) => Math.min(least, neighbours(node) / Math.max(1, this.nodes - isTerminal.size)),
      1,
    );
  }
}

export const costOf = (arcs: readonly Arc[]): number => arcs.reduce((sum, { cost }) => sum + cost, 0);

/**
 * Grows a tree from the root by joining the nearest terminal each time, under the given costs. In an undirected
 * graph it costs at most 2 - 2/k times the least, for k terminals (Takahashi and Matsuyama). Undefined if a terminal
 * cannot be reached. `farthest` is the distance from the root to the farthest terminal, a bound on any tree.
 */
export function nearestFirstTree(
  network: Network,
  costOfArc = (arc: Arc): number => arc.cost,
): { arcs: Arc[]; farthest: number } | undefined {
  const distance = new Float64Array(network.nodes).fill(Infinity);
  const via = new Array<Arc | undefined>(network.nodes);
  const isInTree = new Uint8Array(network.nodes);
  const arcs: Arc[] = [];
  const isTerminal = new Set(network.terminals);
  const byDistance = (a: number[], b: number[]): number => a[0] - b[0] || a[1] - b[1];
  const open = new TinyQueue<number[]>([], byDistance);
  const nearest = new TinyQueue<number[]>([], byDistance);
  const join = (node: number): void => {
    isInTree[node] = 1;
    distance[node] = 0;
    open.push([0, node]);
  };
  const spread = (): void => {
    for (let next = open.pop(); next; next = open.pop()) {
      const [reached, node] = next;
      if (reached > distance[node]) continue;
      if (isTerminal.has(node)) nearest.push(next);
      for (const arc of network.leaving[node]) {
        const further = reached + costOfArc(arc);
        if (!(further < distance[arc.to])) continue;
        distance[arc.to] = further;
        via[arc.to] = arc;
        open.push([distance[arc.to], arc.to]);
      }
    }
  };

  join(network.root);
  spread();
  const farthest = network.terminals.reduce((most, node) => Math.max(most, distance[node]), 0);
  if (farthest === Infinity) return undefined;
  for (let next = nearest.pop(); next; next = nearest.pop()) {
    for (let node = next[1]; !isInTree[node]; node = arcs[arcs.length - 1].from) {
      arcs.push(via[node] as Arc);
      join(node);
    }
    spread();
  }
  return { arcs, farthest };
}
