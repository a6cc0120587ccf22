import { type Command, Option } from "commander";
import { caseCommand, toCount, toNumber } from "./options.ts";

export function addTheoryCommands(program: Command): void {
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
      process.exitCode = await (await import("../commands/reduce.ts")).reduceCommand(path, options);
    });

  caseCommand(program, "cover", "a case that reduce wrote")
    .description("turn a plan for a reduced graph into a vertex cover, or a cover into a plan")
    .argument("[plan]", "weights: a plan in JSON, or a .mat, .npy or CSV file")
    .option("--vertices <names>", "in place of a plan: a cover, separated by commas")
    .option("--out <file>", "write the plan to this file")
    .option("--picture <file>", "draw the geometric body with the plan as SVG")
    .option("--json", "print the result as JSON")
    .action(async (casePath, planPath, options) => {
      process.exitCode = await (await import("../commands/cover.ts")).coverCommand(casePath, planPath, options);
    });

  program
    .command("steiner")
    .description("find a least Steiner tree")
    .argument("<file>", "a problem in STP or PACE format")
    .option("--json", "print the tree as JSON")
    .option("--time-limit <seconds>", "stop after this long, with the best tree so far", toNumber)
    .action(async (path, options) => {
      process.exitCode = await (await import("../commands/steiner.ts")).steinerCommand(path, options);
    });
}
