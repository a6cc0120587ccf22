// The matrix, or the list of numbers, that a MAT file holds.

import type { NamedBytes } from "../../bytes/file.ts";
import type { DoseSource } from "../../case/case.ts";
import { bareSource } from "../../case-file/create-case.ts";
import { readMatradSource, refuseMissingDij } from "../matrad/workspace.ts";
import { isTrots } from "../trots/entries.ts";
import { readTrotsSource } from "../trots/stack.ts";
import { listed, MatFiles } from "./mat-files.ts";
import { findLists, findMatrices, longSides } from "./mat-search.ts";
import type { MatNode } from "./mat-value.ts";

function theOnly(files: MatFiles, found: MatNode[], what: string): MatNode {
  if (found.length === 0) files.refuse("", `no ${what} was found; ${files.contents}`);
  if (found.length > 1) {
    const paths = listed(found.map(({ path }) => path));
    files.refuse("", `there is more than one ${what}: ${paths}. Name one as the variable, or save it on its own`);
  }
  return found[0];
}

async function readBareMatrix(files: MatFiles): Promise<DoseSource> {
  const { matrices, parts } = await findMatrices(files);
  if (parts.length > 0 && matrices.length === 0) refuseMissingDij(files);
  const node = theOnly(files, matrices, "matrix");
  const warning = node.warning(`there is no dij, so this is taken as a bare matrix, without ${listed(parts)}`);
  return { ...bareSource(node.matrix()), warnings: parts.length > 0 ? [warning] : [] };
}

/** A matRad workspace, a TROTS file, or else a bare matrix of voxels by beams. `variable` may be a path, such as `data.A`. */
export async function readMatSource(sources: readonly NamedBytes[], variable?: string): Promise<DoseSource> {
  const files = await MatFiles.read(sources);
  if (variable !== undefined && !/^\s*dij\s*(\.physicalDose\b.*)?$/.test(variable))
    return bareSource((await files.at(variable)).matrix());
  const dij = await (variable === undefined ? files.optional("dij") : files.at("dij"));
  if (!dij) return (await isTrots(files)) ? readTrotsSource(files) : readBareMatrix(files);
  const chosen = variable?.includes(".") ? await files.at(variable, dij) : undefined;
  return dij.value.kind === "struct" ? readMatradSource(files, dij, chosen) : bareSource(dij.matrix());
}

/** The one row or column of numbers in a file, such as a voxel list or weights. */
export async function readMatNumbers(file: NamedBytes, variable?: string): Promise<MatNode> {
  const files = await MatFiles.read([file]);
  if (variable !== undefined) {
    const node = (await files.at(variable)).unwrapped();
    if (longSides(node.value) > 1) node.refuse(`expected one row or column, but it is ${node.value.shape.join(" x ")}`);
    return node;
  }
  const lists = await findLists(files);
  // A single number beside a longer list is a count or a setting.
  const long = lists.filter(({ value }) => longSides(value) === 1);
  if (lists.length === 0 && files.names.length === 1) {
    const node = await files.at(files.names[0]);
    if (node.isEmpty) return node;
  }
  return theOnly(files, long.length > 0 ? long : lists, "list of numbers");
}
