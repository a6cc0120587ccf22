import type { Command } from "commander";
import { caseCommand, PLAN, toNumber, withScenarios, withSettings } from "./options.ts";

export function addPlanningCommands(program: Command): void {
  withSettings(withScenarios(caseCommand(program, "solve")))
    .description("find a plan, and prove how far from the optimum it can be")
    .option("--json", "print the plan as JSON, and nothing else")
    .option("--out <file>", "write the plan to this file")
    .option("--report <file>", "write the plan's pictures and tables as one HTML file")
    .option("--start <plan>", `start from these ${PLAN}`)
    .action(async (path, options) => {
      process.exitCode = await (await import("../commands/solve.ts")).solveCommand(path, options);
    });

  withScenarios(caseCommand(program, "evaluate"))
    .description("judge any weights: penalty, limits, dose statistics, and distance from the optimum")
    .argument("<plan>", PLAN)
    .option("--json", "print the result as JSON, with a DVH per class")
    .option("--no-bound", "do not solve the case to find out how far from the optimum the plan is")
    .option("--time-limit <seconds>", "the most time to spend on the bound (default: 10)", toNumber)
    .action(async (casePath, planPath, options) => {
      process.exitCode = await (await import("../commands/evaluate.ts")).evaluateCommand(casePath, planPath, options);
    });

  withScenarios(caseCommand(program, "report"))
    .description("draw a plan, or compare two, as one HTML file")
    .argument("<plan>", PLAN)
    .argument("[other]", "a second plan to compare it with")
    .option("--out <file>", "write the report to this file", "report.html")
    .option("--json", "print the file's path as JSON")
    .action(async (casePath, plan, other, options) => {
      const plans = other === undefined ? [plan] : [plan, other];
      process.exitCode = await (await import("../commands/report.ts")).reportCommand(casePath, plans, options);
    });

  caseCommand(program, "deliver", "a case with anatomy and fields, or a matRad workspace with stf")
    .description("order a plan's fields, layers and spots for the shortest delivery")
    .argument("<plan>", PLAN)
    .option("--out <file>", "write the spot list as CSV")
    .option("--machine <file>", "the machine's timing, in JSON or YAML")
    .option("--json", "print the order and the times as JSON")
    .action(async (casePath, planPath, options) => {
      process.exitCode = await (await import("../commands/deliver.ts")).deliverCommand(casePath, planPath, options);
    });
}
