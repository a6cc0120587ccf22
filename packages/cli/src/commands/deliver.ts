import { readMachine, readWeights } from "@minpen/model/formats";
import { writeBeamList } from "@minpen/model/internal/formats";
import { count } from "@minpen/model/internal/wording";
import { type DeliveryTiming, orderDelivery } from "@minpen/solvers";
import { EXIT } from "../exit.ts";
import { loadCase, readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

export async function deliverCommand(
  casePath: string,
  planPath: string,
  { out, machine, json, ...reading }: { with?: string[]; out?: string; machine?: string; json?: boolean },
): Promise<number> {
  const { problem, paths } = await loadCase(casePath, reading);
  const weights = await readWeights(readBytes(planPath), problem, warn);
  const delivery = orderDelivery(problem, weights, machine === undefined ? {} : readMachine(readBytes(machine)));
  warn(problem.warnings);
  if (out !== undefined) {
    checkOutput(out, [...paths, planPath, ...(machine === undefined ? [] : [machine])]);
    await writeAtomically(out, writeBeamList(problem, weights, delivery.beams));
  }
  if (json) process.stdout.write(toJson(delivery));
  else {
    const row = (
      name: string,
      { scanPath, seconds: { beamOn, scanning, energyChanges, rotation, total } }: DeliveryTiming,
    ): string[] => [
      name,
      count(Math.round(scanPath)),
      ...[beamOn, scanning, energyChanges, rotation, total].map((seconds) => seconds.toFixed(2)),
    ];
    printParagraphs([
      [
        `One fraction: ${count(delivery.beams.length)} spots in ${delivery.layers} layers of ${delivery.fields} fields.`,
      ],
      table([
        ["Order", "Scan path mm", "Beam on s", "Scanning s", "Energy s", "Rotation s", "Total s"],
        row("Line by line", delivery.lineByLine),
        row("Optimised", delivery),
      ]),
    ]);
  }
  return EXIT.success;
}
