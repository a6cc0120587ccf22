// Which file a case's plan goes in. Each plan says whose it is, so the folder needs no index that could fall out of step.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Plan } from "@minpen/model";
import { checkOutput, makeFolder, removeDrafts, writeAtomically } from "../output.ts";
import { toJson } from "../terminal/text.ts";
import type { Entry } from "./entry.ts";
import { hashOf } from "./job.ts";

export type Source = NonNullable<Plan["source"]>;

interface Claim {
  name: string;
  earlier?: Plan;
}

/** One part of a path on any system, of at most 200 bytes. */
export function fileSafe(name: string): string {
  const plain = [...name.replace(/[\p{Cc}\p{Bidi_Control}<>:"/\\|?*]|^[.-]/gu, "_")].slice(0, 200);
  while (Buffer.byteLength(plain.join("")) > 200) plain.pop();
  return plain.join("");
}

function realPath(path: string): string {
  try {
    return join(realpathSync(dirname(resolve(path))), basename(resolve(path)));
  } catch {
    return resolve(path);
  }
}

/** Some disks ignore letter case, and a folder of plans may be copied to one. */
const folded = (name: string): string => name.normalize().toLowerCase();

export class PlanFolder {
  /** The plans that were there before, by their folded names. */
  private readonly found = new Map<string, string>();
  private readonly taken = new Set<string>();
  /** How often each case has come up in this run. */
  private readonly seen = new Map<string, number>();
  private readonly real: string;

  constructor(readonly path: string) {
    makeFolder(path);
    for (const name of ["summary.jsonl", "summary.csv"]) checkOutput(join(path, name), []);
    removeDrafts(path);
    this.real = realpathSync(path);
    for (const file of readdirSync(path)) {
      const name = /^(.*)\.plan\.json$/s.exec(file)?.[1];
      if (name) this.found.set(folded(name), name);
    }
  }

  pathOf(name: string): string {
    return join(this.path, `${name}.plan.json`);
  }

  /** The same from any working folder. */
  identityOf({ path, line, name, isNamed }: Entry): string {
    const own = relative(this.real, realPath(path)) + (isNamed ? ` as ${name}` : line ? `, line ${line}` : "");
    const use = (this.seen.get(own) ?? 0) + 1;
    this.seen.set(own, use);
    return use > 1 ? `${own}, use ${use}` : own;
  }

  /** The plan that this case has already, or else the first name that no other case has, in this run or an earlier one. */
  async claim(entry: Entry, identity: string, fingerprint: () => Promise<string>): Promise<Claim> {
    const { name, path } = entry;
    const parent = resolve(path)
      .split(/[/\\]/)
      .slice(0, -1)
      .findLast((part) => part !== name);
    const use = /, use (\d+)$/.exec(identity)?.[1];
    const choices = [name, use ? `${name}-${use}` : `${parent}-${name}`]
      .map(fileSafe)
      .concat(`${fileSafe(name)}-${hashOf(identity).slice(0, 16)}`)
      .filter((own) => !this.taken.has(folded(own)))
      .map((own) => {
        const there = this.found.get(folded(own));
        return { name: there ?? own, earlier: there === undefined ? undefined : this.read(there) };
      });
    const chosen =
      choices.find(({ earlier }) => earlier?.source?.case === identity) ??
      (await this.firstFree(choices, fingerprint)) ??
      choices[choices.length - 1];
    this.taken.add(folded(chosen.name));
    return chosen;
  }

  async write(name: string, plan: Plan, source: Source): Promise<void> {
    const { weights, ...rest } = plan;
    await writeAtomically(this.pathOf(name), toJson({ ...rest, source, weights }));
  }

  /** The fingerprint takes a reading of the case's files, so it is asked for last. */
  private async firstFree(choices: Claim[], fingerprint: () => Promise<string>): Promise<Claim | undefined> {
    for (const choice of choices) {
      const source = choice.earlier?.source;
      if (!source || (this.hasMoved(source) && source.fingerprint === (await fingerprint()))) return choice;
    }
    return undefined;
  }

  private hasMoved({ case: path }: Source): boolean {
    return !existsSync(join(this.real, path));
  }

  /** Undefined unless the file is a whole plan. */
  private read(name: string): Plan | undefined {
    try {
      const plan = JSON.parse(readFileSync(this.pathOf(name), "utf8"));
      return Array.isArray(plan.weights) && plan.status && plan.seconds && plan.warnings ? plan : undefined;
    } catch {
      return undefined;
    }
  }
}
