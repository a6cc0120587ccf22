// Each command is loaded only when it runs, so that --help starts at once.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import manifest from "../package.json" with { type: "json" };
import { EXIT } from "./exit.ts";
import { printable } from "./terminal/text.ts";

function toNumber(text: string): number {
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()))
    throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

function toCount(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError("It must be a whole number, 0 or more.");
  return Number(text);
}

const CASE = "a matRad workspace (.mat), or a case in JSON or YAML";

const program = new Command("minpen")
  .description(
    "Finds the beam weights with the least total penalty.\nResearch software, not a medical device: do not use it to treat patients.",
  )
  .version(manifest.version)
  .exitOverride()
  .addHelpText(
    "after",
    "\nExit codes: 0 success, 1 no plan within the limits or target not reached, 2 bad input or usage.",
  );

/** A command that can take scenarios into account. */
function robustCommand(name: string): Command {
  return program
    .command(name)
    .addOption(
      new Option(
        "--robust <mode>",
        "use scenarios: the penalty is the worst, the expected, or still the nominal one",
      ).choices(["worst", "expected", "nominal"]),
    )
    .option("--range <percent>", "range error of the engine's scenarios (default: 3.5)", toNumber)
    .option("--setup <mm>", "set-up error of the engine's scenarios (default: 3)", toNumber);
}

robustCommand("solve")
  .description("find a plan, and prove how far from the optimum it can be")
  .argument("<case>", CASE)
  .option("--json", "print the plan as JSON, and nothing else")
  .option("--out <file>", "write the plan to this file")
  .option("--method <name>", "auto, convex, search, exact, steiner or sfud (default: auto)")
  .option("--gap <share>", "stop once the plan is proven within this share of the optimum (default: 0.001)", toNumber)
  .option("--target <penalty>", "stop at the first plan that costs at most this", toNumber)
  .option("--time-limit <seconds>", "stop after this long, with the best plan so far", toNumber)
  .option(
    "--work-limit <units>",
    "stop after this much work, the same on every machine (1 is about a second on one core)",
    toNumber,
  )
  .option("--threads <count>", "threads to use (default: one per core)", toNumber)
  .option("--seed <number>", "seed for random choices (default: 1)", toNumber)
  .option("--entrances <kind>", "for steiner: light each layer or each field (default: layer)")
  .option(
    "--lighting-cost <cost>",
    "for steiner: what lighting one costs; more gives fewer (default: 0.1 / their number)",
    toNumber,
  )
  .option("--start <plan>", "start from the weights of this plan, or of a matRad workspace")
  .action(async (path, options) => {
    process.exitCode = await (await import("./commands/solve.ts")).solveCommand(path, options);
  });

robustCommand("evaluate")
  .description("judge any weights: penalty, limits, dose statistics, and distance from the optimum")
  .argument("<case>", CASE)
  .argument("<plan>", "JSON with weights, or a matRad workspace with resultGUI.w")
  .option("--json", "print the result as JSON, with a DVH per class")
  .option("--no-bound", "do not solve the case to find out how far from the optimum the plan is")
  .option("--time-limit <seconds>", "the most time to spend on the bound (default: 10)", toNumber)
  .action(async (casePath, planPath, options) => {
    process.exitCode = await (await import("./commands/evaluate.ts")).evaluateCommand(casePath, planPath, options);
  });

program
  .command("inspect")
  .description("show the sizes, structures and classes of a case, and which method suits it")
  .argument("<case>", CASE)
  .option("--json", "print the result as JSON")
  .action(async (path, options) => {
    process.exitCode = await (await import("./commands/inspect.ts")).inspectCommand(path, options);
  });

program
  .command("example")
  .description("write a proton case to start from")
  .argument("<name>", "tg119, prostate, lesions or sobp")
  .requiredOption("--out <folder>", "write case.yaml in this folder")
  .option("--voxel <mm>", "the size of a voxel (default: 4, or 2.5 for sobp)", toNumber)
  .option("--force", "replace a case.yaml that is there")
  .option("--json", "print the file's path as JSON")
  .action(async (name, options) => {
    process.exitCode = (await import("./commands/example.ts")).exampleCommand(name, options);
  });

program
  .command("deliver")
  .description("order a plan's fields, layers and spots for the shortest delivery")
  .argument("<case>", "a case with anatomy and fields, or a matRad workspace with stf")
  .argument("<plan>", "JSON with weights, or a matRad workspace with resultGUI.w")
  .option("--out <file>", "write the spot list as CSV")
  .option("--machine <file>", "the machine's timing, in JSON or YAML")
  .option("--json", "print the order and the times as JSON")
  .action(async (casePath, planPath, options) => {
    process.exitCode = await (await import("./commands/deliver.ts")).deliverCommand(casePath, planPath, options);
  });

program
  .command("reduce")
  .description("turn a graph into a case whose best plans are its least vertex covers")
  .argument("<graph>", "DIMACS, PACE .gr, or a list of edges")
  .requiredOption("--out <file>", "write the case to this JSON file")
  .addOption(
    new Option("--modality <kind>", "photon beams leave by exits").choices(["proton", "photon"]).default("proton"),
  )
  .addOption(
    new Option("--penalty <kind>", "a 0-1 step, or linear with a jump").choices(["step", "linear"]).default("step"),
  )
  .option("--geometric", "build the body in three dimensions")
  .option("--cover-size <k>", "also give the --target that decides whether a cover of k exists", toCount)
  .option("--picture <file>", "draw the geometric body as SVG")
  .option("--json", "print the sizes and constants as JSON")
  .action(async (path, options) => {
    process.exitCode = (await import("./commands/reduce.ts")).reduceCommand(path, options);
  });

program
  .command("cover")
  .description("turn a plan for a reduced graph into a vertex cover, or a cover into a plan")
  .argument("<case>", "a case that reduce wrote")
  .argument("[plan]", "JSON with weights")
  .option("--vertices <names>", "in place of a plan: a cover, separated by commas")
  .option("--out <file>", "write the plan to this file")
  .option("--picture <file>", "draw the geometric body with the plan as SVG")
  .option("--json", "print the result as JSON")
  .action(async (casePath, planPath, options) => {
    process.exitCode = await (await import("./commands/cover.ts")).coverCommand(casePath, planPath, options);
  });

program
  .command("steiner")
  .description("find a least Steiner tree")
  .argument("<file>", "a problem in STP or PACE format")
  .option("--json", "print the tree as JSON")
  .option("--time-limit <seconds>", "stop after this long, with the best tree so far", toNumber)
  .action(async (path, options) => {
    process.exitCode = await (await import("./commands/steiner.ts")).steinerCommand(path, options);
  });

// A reader that leaves early, as `head` does, is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  else if (error instanceof Error && error.name === "InputError") {
    console.error(`minpen: ${printable(error.message)}`);
    process.exitCode = EXIT.badInput;
  } else {
    console.error("minpen: this is a fault in minpen, not in your input. Please report it with what follows.\n", error);
    process.exitCode = EXIT.internalFault;
  }
}
