// Finds the matrices or lists in MAT files that do not say which variable is meant.
import type { MatFiles } from "./mat-files.ts";
import type { MatNode, MatValue } from "./mat-value.ts";

const MOST_CANDIDATES = 1000;

/** matRad's variables besides dij. What they hold, such as ct.hlut, is never a dose matrix. */
const WORKSPACE_PARTS = ["ct", "cst", "pln", "stf", "resultGUI"];

export function longSides({ shape }: MatValue): number {
  return shape.filter((size) => size > 1).length;
}

/** A logical array is a mask, and is taken as doses only when it is named. */
function isMatrix(value: MatValue): boolean {
  if ("isLogical" in value && value.isLogical) return false;
  if (value.kind === "sparse matrix") return true;
  return (
    (value.kind === "numbers" || value.kind === "complex numbers") && value.shape.length === 2 && longSides(value) === 2
  );
}

async function variablesIn(files: MatFiles): Promise<MatNode[]> {
  const variables: MatNode[] = [];
  for (const name of files.names) variables.push(...(await files.all(name)));
  return variables;
}

/** What fits and is not empty, within cells and structs too. */
function search(variables: MatNode[], fits: (value: MatValue) => boolean): MatNode[] {
  const found: MatNode[] = [];
  const visit = (node: MatNode): void => {
    if (node.isEmpty || found.length >= MOST_CANDIDATES) return;
    if (fits(node.value)) found.push(node);
    else for (const child of node.children()) visit(child);
  };
  variables.forEach(visit);
  return found;
}

export async function findLists(files: MatFiles): Promise<MatNode[]> {
  return search(await variablesIn(files), (value) => value.kind === "numbers" && longSides(value) <= 1);
}

/** `parts` names the variables of a matRad workspace. Beside those, a dense matrix is a leftover such as a slice of dose. */
export async function findMatrices(files: MatFiles): Promise<{ matrices: MatNode[]; parts: string[] }> {
  const variables = await variablesIn(files);
  const parts = variables.filter(
    ({ path, value }) => WORKSPACE_PARTS.includes(path) && (value.kind === "struct" || value.kind === "cell"),
  );
  const matrices = search(
    variables.filter((variable) => !parts.includes(variable)),
    (value) => isMatrix(value) && (parts.length === 0 || value.kind === "sparse matrix"),
  );
  return { matrices, parts: parts.map(({ path }) => path) };
}
