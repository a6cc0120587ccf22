// JSON and YAML, as values that remember their lines.
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, type Pair, parseDocument } from "yaml";
import { type NamedBytes, reasonOf, refuseFile } from "../../bytes/file.ts";
import { MAX_ALIASES, MAX_DEPTH, MAX_YAML_CHARACTERS } from "../../bytes/size-limits.ts";
import { formatPath, type Path, quote, type Refuse } from "../../input/errors.ts";
import { sameKeyword } from "../../input/tidy.ts";
import { decodeText } from "./text.ts";

/** The YAML parser, which also finds lines, takes seconds on more text than this. */
const MAX_LOCATED_CHARACTERS = 2_000_000;

export interface ParsedDocument {
  value: unknown;
  refuse: Refuse;
  warnings: string[];
}

function countKeys(value: unknown): number {
  let count = 0;
  for (const pending = [value]; pending.length > 0; ) {
    const next = pending.pop();
    if (typeof next !== "object" || next === null) continue;
    const children = Object.values(next);
    if (!Array.isArray(next)) count += children.length;
    for (const child of children) if (typeof child === "object") pending.push(child);
  }
  return count;
}

/** Undefined for anything but JSON with no repeated key, of which JSON.parse would silently keep the last. */
function parsePlainJson(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    let written = 0;
    for (const match of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"\s*(:)?/g)) if (match[1]) written++;
    return written === countKeys(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Where the value at `path` starts, or else its nearest parent. */
function offsetOf({ contents }: Document, path: Path): number | undefined {
  let node: unknown = contents;
  let offset: number | undefined;
  for (const step of path) {
    const pairs = isMap(node) ? node.items : [];
    const spelt = (pair: Pair): string => (isScalar(pair.key) ? String(pair.key.value) : "");
    const pair =
      pairs.find((each) => spelt(each) === String(step)) ??
      pairs.find((each) => sameKeyword(spelt(each), String(step)));
    node = pair ? pair.value : isSeq(node) ? node.items[Number(step)] : undefined;
    const marked = pair?.key ?? node;
    if (isNode(marked)) offset = marked.range?.[0];
  }
  return offset;
}

/** The offset of the first bracket or dash that lies too deep. The parsers recurse, so this goes before them. */
function offsetTooDeep(text: string): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"[^"\n]*"|#.*|[[\]{}]|(?:[-?] +){65}/g)) {
    if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth = Math.max(0, depth - 1);
    if (depth > MAX_DEPTH || /^[-?]/.test(token)) return index;
  }
  return undefined;
}

export function readDocument(file: NamedBytes): ParsedDocument {
  const { text, warnings } = decodeText(file);
  if (text.trim() === "") refuseFile(file, "", "the file is empty");
  if (text.includes("\0")) refuseFile(file, "", "this is not JSON, YAML or a MAT file");
  const tooDeep = offsetTooDeep(text);
  if (tooDeep !== undefined)
    refuseFile(
      file,
      `line ${text.slice(0, tooDeep).split("\n").length}`,
      `values are nested more than ${MAX_DEPTH} deep`,
    );
  const lines = new LineCounter();
  let document: Document | undefined;
  const parsed = (): Document =>
    (document ??= parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, logLevel: "error" }));

  const parseYaml = (): unknown => {
    if (text.length > MAX_YAML_CHARACTERS)
      refuseFile(
        file,
        "",
        `it is not plain JSON, and YAML may have up to ${MAX_YAML_CHARACTERS} characters; put the matrix and the voxel lists in files of their own`,
      );
    const fault = parsed().errors[0] ?? parsed().warnings[0];
    if (fault) {
      const { line, col } = lines.linePos(fault.pos[0]);
      refuseFile(
        file,
        `line ${line}, column ${col}`,
        `not valid JSON or YAML near ${quote(text.slice(fault.pos[0]).split("\n", 1)[0])}: ${fault.message}`,
      );
    }
    try {
      return parsed().toJS({ maxAliasCount: MAX_ALIASES });
    } catch (error) {
      return refuseFile(file, "", `not valid YAML: ${reasonOf(error)}`);
    }
  };

  const refuse: Refuse = (path, reason) => {
    const offset = document || text.length <= MAX_LOCATED_CHARACTERS ? offsetOf(parsed(), path) : undefined;
    return refuseFile(
      file,
      `${offset === undefined ? "" : `line ${lines.linePos(offset).line}, `}${formatPath(path)}`,
      reason,
    );
  };
  return { value: parsePlainJson(text) ?? parseYaml(), refuse, warnings };
}
