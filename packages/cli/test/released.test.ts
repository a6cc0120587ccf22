// A program written against a release keeps working in every later one. Each folder release-N says what one release
// offers, and today's build must offer at least that. Never change such a folder: the next release adds its own.
//
// MINPEN_RELEASE names a built checkout to test in place of this one. Lists that a folder lacks are recorded from it.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../../../test/minpen.ts";
import { commandsIn, fieldsOf, fromText, lostFrom, optionsIn, toText } from "./offers.ts";

const here = fileURLToPath(new URL(".", import.meta.url));
const project = join(here, "../../..");
const built = resolve(process.env.MINPEN_RELEASE ?? project);
const releases = readdirSync(here).filter((name) => /^release-\d+$/.test(name));
const scratch = scratchFolder();

const node = (cwd, ...args) =>
  new Promise((done) => {
    execFile(process.execPath, args, { cwd, maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
      done({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
const minpen = (cwd, ...args) => node(cwd, join(built, "packages/cli/dist/minpen.mjs"), ...args);

const helpTexts = new Map();

/** It is the same for every release, so it is asked for once. */
async function helpOf(...command) {
  if (!helpTexts.has(`${command}`)) helpTexts.set(`${command}`, (await minpen(here, ...command, "--help")).stdout);
  return helpTexts.get(`${command}`);
}

async function inParallel(items, work) {
  const waiting = [...items];
  const lane = async () => {
    while (waiting.length > 0) await work(waiting.shift());
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, lane));
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** A user's project with the packages installed, so that only their `exports` lead into them. */
function userProject(name) {
  write(scratch(`${name}/package.json`), '{ "type": "module" }');
  mkdirSync(scratch(`${name}/node_modules/@minpen`), { recursive: true });
  for (const folder of readdirSync(join(built, "packages")).map((name) => join(built, "packages", name))) {
    if (!existsSync(join(folder, "package.json"))) continue;
    const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    symlinkSync(folder, scratch(`${name}/node_modules/${manifest.name}`), "junction");
  }
  return scratch(name);
}

test("both releases are pinned", () => expect(releases).toEqual(expect.arrayContaining(["release-1", "release-2"])));

describe.each(releases)("%s", async (release) => {
  const { ENTRY_POINTS, INPUTS, STAGES } = await import(`./${release}/runs.ts`);

  function expectKept(list, offered) {
    const path = join(here, release, list);
    if (process.env.MINPEN_RELEASE && !existsSync(path)) writeFileSync(path, toText(offered));
    const released = fromText(readFileSync(path, "utf8"));
    expect(released).not.toEqual({});
    expect(lostFrom(released, offered)).toEqual([]);
  }

  test("every entry point exports its functions and classes", async () => {
    const script = `
      const own = (holder) => Object.getOwnPropertyNames(holder ?? {});
      const offered = {};
      for (const entry of ${JSON.stringify(ENTRY_POINTS)}) {
        const values = Object.entries(await import(entry));
        offered[entry] = { exports: values.map(([name, value]) => name + ":" + typeof value) };
        for (const [name, value] of values) {
          const statics = own(value).filter((key) => typeof value[key] === "function");
          if (statics.length > 0) offered[entry][name] = statics;
        }
      }
      console.log(JSON.stringify(offered));`;
    const { stdout, stderr, status } = await node(
      userProject(`${release}-values`),
      "--input-type=module",
      "-e",
      script,
    );
    expect(status, stderr).toBe(0);
    expectKept("exports.txt", JSON.parse(stdout));
  });

  test("a program that uses every declaration compiles", async () => {
    const folder = userProject(`${release}-types`);
    cpSync(join(here, release, "library.ts"), join(folder, "library.ts"));
    const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "nodenext", target: "es2023" };
    write(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["library.ts"] }));
    const compiled = await node(folder, join(project, "node_modules/typescript/bin/tsc"), "-p", ".");
    expect(compiled).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  test("every command takes its arguments and flags, with their choices and defaults", async () => {
    const help = await helpOf();
    const commands = commandsIn(help).filter((name) => name !== "help");
    const offered = { minpen: { commands: commandsIn(help), ...optionsIn(help) } };
    for (const name of commands) offered[name] = {};
    await inParallel(commands, async (name) => {
      offered[name] = optionsIn(await helpOf(name));
    });
    expectKept("commands.txt", offered);
  });

  test("every run ends with its exit code, and gives its JSON fields and CSV columns", async () => {
    const folder = scratch(`${release}-runs`);
    cpSync(join(here, "format-1"), folder, { recursive: true });
    for (const [name, text] of Object.entries(INPUTS)) write(join(folder, name), text);
    const offered = Object.fromEntries(STAGES.flat().map(([line]) => [line, {}]));
    for (const stage of STAGES) {
      await inParallel(stage, async ([line, exitCode, ...files]) => {
        const { status, stdout, stderr } = await minpen(folder, ...line.split(" "));
        expect.soft(status, `minpen ${line}\n${stderr}`).toBe(exitCode);
        if (stdout && /--json|^schema/.test(line)) Object.assign(offered[line], fieldsOf("stdout", stdout));
        for (const file of files) {
          const isWritten = existsSync(join(folder, file));
          expect.soft(isWritten, `minpen ${line} writes ${file}`).toBe(true);
          if (isWritten) Object.assign(offered[line], fieldsOf(file, readFileSync(join(folder, file), "utf8")));
        }
      });
    }
    expectKept("outputs.txt", offered);
  });
});
