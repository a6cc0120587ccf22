import { Argument, type Command, Option } from "commander";
import { CASE, caseCommand, collect, IGNORE_FRAMES, STRUCTURE_SET, toCount, toNumber, toPositive } from "./options.ts";

export function addCaseCommands(program: Command): void {
  program
    .command("init")
    .description("write a commented case for a DICOM CT, or a matrix, and the structures that come with it")
    .argument(
      "<file>",
      "a DICOM folder or zip, a dose matrix in any format that minpen reads, or a folder of dose files, such as a PortPy patient",
    )
    .option("--out <file>", "write the case to this file", "case.yaml")
    .option("--with <file>", "another file of the same matRad workspace or DICOM study (may be repeated)", collect)
    .option("--variable <name>", "which matrix, in a file that holds several")
    .option("--voxels <file>", "a structure's voxels in CSV, text, .npy or .mat (may be repeated)", collect)
    .addOption(new Option("--base <index>", "what those lists call the first voxel").choices(["0", "1"]))
    .option("--prescription <Gy>", "the targets' dose over the whole course", toNumber)
    .option("--fractions <count>", "says that the matrix's doses are for one fraction, of this many", toCount)
    .option("--beam-ids <list>", "PortPy: the beams to use, as in 0,10,20 (default: the planner's)", (text) =>
      text.trim().split(/\s*[,;\s]\s*/),
    )
    .option("--objectives <file>", "PortPy: its optimisation parameters, in JSON")
    .option("--criteria <file>", "PortPy: its clinical criteria, in JSON")
    .option(
      "--target <name>",
      "DICOM: a structure to treat (may be repeated; default: those marked as targets)",
      collect,
    )
    .option("--voxel <mm>", "DICOM: the size of a voxel (default: 3, or up to 5 for large targets)", toPositive)
    .option("--hounsfield <file>", "DICOM: stopping powers in CSV or .hlut, or the folder of an MCsquare scanner")
    .option("--machine <file>", "DICOM: a beam model, as MCsquare's BDL, the DCPT CSV or matRad's base data")
    .option("--plan <file>", "DICOM: take the fields and spots of this RT Ion Plan")
    .option("--series <number>", "DICOM: which CT series, by its number or UID")
    .option(...STRUCTURE_SET)
    .option(...IGNORE_FRAMES)
    .option("--bridge-gaps", "fill missing CT slices from their neighbours")
    .option("--force", "replace a case that is there")
    .option("--json", "print the file's path and the structures as JSON")
    .action(async (path, options) => {
      process.exitCode = await (await import("../commands/init.ts")).initCommand(path, options);
    });

  program
    .command("schema")
    .description("print the JSON Schema of a case or a plan, for an editor")
    .addArgument(new Argument("<kind>").choices(["case", "plan"]))
    .action(async (kind) => {
      process.exitCode = (await import("../commands/schema.ts")).schemaCommand(kind);
    });

  caseCommand(program, "inspect", `${CASE}; or a matrix, or DICOM files`)
    .description(
      "show the sizes, structures and classes of a case and which method suits it, or what a DICOM folder holds",
    )
    .option("--json", "print the result as JSON")
    .action(async (path, options) => {
      process.exitCode = await (await import("../commands/inspect.ts")).inspectCommand(path, options);
    });

  program
    .command("example")
    .description("write a proton case to start from")
    .argument("<name>", "tg119, prostate, lesions, brainstem, spine or sobp")
    .requiredOption("--out <folder>", "write case.yaml in this folder")
    .option("--voxel <mm>", "the size of a voxel (default: 4, or 2.5 for sobp); brainstem has 3, spine 5", toNumber)
    .option("--force", "replace a case.yaml that is there")
    .option("--json", "print the file's path as JSON")
    .action(async (name, options) => {
      process.exitCode = await (await import("../commands/example.ts")).exampleCommand(name, options);
    });
}
