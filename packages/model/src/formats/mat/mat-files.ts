// The variables of one or more MAT files, as if MATLAB had loaded them all.

import type { NamedBytes } from "../../bytes/file.ts";
import { InputError, quote, suggest } from "../../input/errors.ts";
import { readMat } from "./mat.ts";
import type { MatNode, MatVariables } from "./mat-value.ts";

const PATH = /^(\w+)((?:\.\w+|\{\d+(?:,\d+)?\}|\(\d+\))*)$/;
const STEP = /\.(\w+)|\{(\d+)(?:,(\d+))?\}|\((\d+)\)/g;

export function listed(names: readonly string[]): string {
  return names.slice(0, 20).map(quote).join(", ") + (names.length > 20 ? ` and ${names.length - 20} more` : "");
}

export class MatFiles {
  private constructor(private readonly files: { name: string; variables: MatVariables }[]) {}

  static async read(files: readonly NamedBytes[]): Promise<MatFiles> {
    const read = [];
    for (const file of files) read.push({ name: file.name, variables: await readMat(file) });
    return new MatFiles(read);
  }

  get names(): string[] {
    return [...new Set(this.files.flatMap(({ variables }) => [...variables.keys()]))];
  }

  /** The end of a message about something that is not there. */
  get contents(): string {
    return `${this.files.length === 1 ? "the file has" : "the files have"} ${listed(this.names) || "no variables"}`;
  }

  has(name: string): boolean {
    return this.files.some(({ variables }) => variables.has(name));
  }

  refuse(place: string, reason: string): never {
    throw new InputError({ file: this.files.map(({ name }) => name).join(", "), place, reason });
  }

  /** One for each file that has the variable. */
  async all(name: string): Promise<MatNode[]> {
    const nodes: MatNode[] = [];
    for (const { variables } of this.files) {
      const read = variables.get(name);
      if (read) nodes.push(await read());
    }
    return nodes;
  }

  async optional(name: string): Promise<MatNode | undefined> {
    const holders = this.files.filter(({ variables }) => variables.has(name));
    if (holders.length > 1) {
      const where = holders.map((file) => quote(file.name)).join(" and in ");
      this.refuse(name, `this variable is in ${where}; leave one of the files out, or save it without ${name}`);
    }
    return holders[0]?.variables.get(name)?.();
  }

  /** `path` is as MATLAB writes it: `A`, `data.A`, `dij.physicalDose{2}`, `beams(3).D`. `root` is its variable, if already read. */
  async at(path: string, root?: MatNode): Promise<MatNode> {
    const [, name, steps] =
      PATH.exec(path.replaceAll(" ", "")) ??
      this.refuse("", `${quote(path)} does not name a variable; write it as A, data.A or doses{2}`);
    const unknown = (): never =>
      this.refuse(name, `there is no such variable. ${this.names.length ? suggest(name, this.names) : ""}`.trim());
    let node = root ?? (await this.optional(name)) ?? unknown();
    for (const [, field, row, column, item] of steps.matchAll(STEP)) {
      node = field ? fieldOf(node, field) : itemOf(node, item ? node.items() : node.cells(), item ?? row, column);
    }
    return node;
  }
}

function fieldOf(node: MatNode, name: string): MatNode {
  const count = node.items().length;
  if (count > 1) node.refuse(`it holds ${count} structs; choose one, as in ${node.path}(1).${name}`);
  const names = node.fieldNames;
  if (names.length > 0 && !names.includes(name)) node.refuse(`it has no field ${name}. ${suggest(name, names)}`);
  return node.field(name);
}

function itemOf(node: MatNode, items: MatNode[], row: string, column?: string): MatNode {
  const { shape } = node.value;
  const fits = column === undefined || (Number(row) >= 1 && Number(row) <= shape[0]);
  const item = fits ? items[Number(row) - 1 + shape[0] * (Number(column ?? 1) - 1)] : undefined;
  return item ?? node.refuse(`it is ${shape.join(" x ")}, and has no item ${row}${column ? `,${column}` : ""}`);
}
