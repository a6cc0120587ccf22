// Arguments and flags that several commands share.
import { type Command, InvalidArgumentError, Option } from "commander";

export function toNumber(text: string): number {
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()))
    throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

export function toCount(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError("It must be a whole number, 0 or more.");
  return Number(text);
}

export function toPositive(text: string): number {
  if (!(toNumber(text) > 0)) throw new InvalidArgumentError("It must be above 0.");
  return Number(text);
}

/** For a flag that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export const CASE = "a case in JSON or YAML, a matRad workspace, a folder with either, or a TROTS file";
export const PLAN = "weights: a plan in JSON, an RT Ion Plan, or a .mat, .npy or CSV file";
export const STRUCTURE_SET = ["--structure-set <name>", "which RTSTRUCT, by its file, label or UID"] as const;
export const IGNORE_FRAMES = ["--ignore-frames", "take all DICOM files to be in one frame of reference"] as const;

/** A command whose first argument is a case. */
export function caseCommand(program: Command, name: string, description = CASE): Command {
  return program
    .command(name)
    .argument("<case>", description)
    .option("--with <file>", "another file of the same matRad workspace (may be repeated)", collect);
}

export function withScenarios(command: Command): Command {
  return command
    .addOption(
      new Option(
        "--robust <mode>",
        "use scenarios: the penalty is the worst, the expected, or still the nominal one",
      ).choices(["worst", "expected", "nominal"]),
    )
    .option("--range <percent>", "range error of the engine's scenarios (default: 3.5)", toNumber)
    .option("--setup <mm>", "set-up error of the engine's scenarios (default: 3)", toNumber);
}

/** How to solve. The keys are those of the library's settings. */
export function withSettings(command: Command, threads = "threads to use (default: one per core)"): Command {
  return command
    .option("--method <name>", "auto, convex, search, exact, steiner or sfud (default: auto)")
    .option("--gap <share>", "stop once the plan is proven within this share of the optimum (default: 0.001)", toNumber)
    .option("--target <penalty>", "stop at the first plan that costs at most this", toNumber)
    .option("--time-limit <seconds>", "stop after this long, with the best plan so far", toNumber)
    .option(
      "--work-limit <units>",
      "stop after this much work, the same on every machine (1 is about a second on one core)",
      toNumber,
    )
    .option("--threads <count>", threads, toNumber)
    .option("--seed <number>", "seed for random choices (default: 1)", toNumber)
    .option("--entrances <kind>", "for steiner: light each layer or each field (default: layer)")
    .option(
      "--lighting-cost <cost>",
      "for steiner: what lighting one costs; more gives fewer (default: 0.1 / their number)",
      toNumber,
    );
}
