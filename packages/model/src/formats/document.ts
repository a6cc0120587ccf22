// JSON and YAML, as values that remember their lines.
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { formatPath, type Path, quote, type Refuse } from "../errors.ts";
import { type NamedBytes, reasonOf, refuseFile } from "./file.ts";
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
function offsetOf(document: Document, path: Path): number | undefined {
  for (let depth = path.length; depth > 0; depth--) {
    const parent = depth > 1 ? document.getIn(path.slice(0, depth - 1), true) : document.contents;
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path[depth - 1])?.key
      : document.getIn(path.slice(0, depth), true);
    if (isNode(node)) return node.range?.[0];
  }
  return undefined;
}

export function readDocument(file: NamedBytes): ParsedDocument {
  const { text, warnings } = decodeText(file);
  if (text.trim() === "") refuseFile(file, "", "the file is empty");
  if (text.includes("\0")) refuseFile(file, "", "this is not JSON, YAML or a MAT file");
  const lines = new LineCounter();
  let document: Document | undefined;
  const parsed = (): Document =>
    (document ??= parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, logLevel: "error" }));

  const parseYaml = (): unknown => {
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
      return parsed().toJS();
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
