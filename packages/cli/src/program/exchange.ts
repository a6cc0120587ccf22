import type { Command } from "commander";
import {
  caseCommand,
  collect,
  IGNORE_FRAMES,
  PLAN,
  STRUCTURE_SET,
  toNumber,
  toPositive,
  withScenarios,
} from "./options.ts";

export function addExchangeCommands(program: Command): void {
  withScenarios(caseCommand(program, "convert"))
    .description("write the same case as plain JSON with voxel lists, and its matrix as .npz")
    .requiredOption("--out <file>", "write the case to this JSON file, and the matrix beside it")
    .option("--json", "print the files' paths and the notes as JSON")
    .action(async (path, options) => {
      process.exitCode = await (await import("../commands/convert.ts")).convertCommand(path, options);
    });

  caseCommand(program, "export")
    .description(
      "write a plan's weights, dose and DVHs for a planning system, matRad, NumPy, 3D Slicer or a spreadsheet",
    )
    .argument("<plan>", PLAN)
    .option(
      "--out <file>",
      ".mat: weights and dose; .npy or .csv: weights; .nrrd: whole-course dose (may be repeated)",
      collect,
    )
    .option("--fraction-dose <file>", "write the dose of one fraction as NRRD", collect)
    .option("--let <file>", "write dose-averaged LET as NRRD", collect)
    .option("--dvh <file>", "write cumulative dose-volume histograms as CSV", collect)
    .option("--dicom <folder>", "write an RTDOSE and an RT Ion Plan, and a CT and structures if the case had none")
    .option("--json", "print the list of files as JSON")
    .action(async (casePath, planPath, options) => {
      process.exitCode = await (await import("../commands/export.ts")).exportCommand(casePath, planPath, options);
    });

  program
    .command("dvh")
    .description("show the volumes and doses of an RTSTRUCT's structures in an RTDOSE")
    .argument("<dose>", "an RTDOSE, or a folder or zip with one")
    .argument("<structures>", "an RTSTRUCT, or a folder or zip with one")
    .option(...STRUCTURE_SET)
    .option(...IGNORE_FRAMES)
    .option("--out <file>", "write the cumulative histograms as CSV")
    .option("--json", "print the result as JSON, with the histograms")
    .action(async (dose, structures, options) => {
      process.exitCode = await (await import("../commands/dvh.ts")).dvhCommand(dose, structures, options);
    });

  program
    .command("compare")
    .description("compare two RTDOSEs by their difference and the gamma index")
    .argument("<reference>", "an RTDOSE, at whose voxels the two are compared")
    .argument("<evaluated>", "an RTDOSE on any grid")
    .option("--dose <percent>", "tolerance, of the reference's maximum", toPositive, 3)
    .option("--distance <mm>", "tolerance in distance", toPositive, 3)
    .option("--threshold <percent>", "leave out voxels below this share of the reference's maximum", toNumber, 10)
    .option("--local", "the dose tolerance is of the reference at each voxel")
    .option(
      "--scale <factor>",
      "multiply the evaluated dose by a number, or with fit divide it by the median ratio",
      (text) => (text === "fit" ? text : toPositive(text)),
    )
    .option(...IGNORE_FRAMES)
    .option("--out <file>", "write the gamma index of each voxel as NRRD")
    .option("--json", "print the result as JSON")
    .action(async (reference, evaluated, options) => {
      process.exitCode = await (await import("../commands/compare.ts")).compareCommand(reference, evaluated, options);
    });
}
