import type { Evaluation } from "../plan/evaluate.ts";
import { html, type Markup } from "./html.ts";
import { swatch } from "./plane.ts";
import type { SceneClass } from "./scene.ts";
import {
  CLASS_HEAD,
  classFigures,
  count,
  describeCheck,
  LET_NOTE,
  letTable,
  limitColumns,
  limitText,
  measureTable,
  significant,
} from "./wording.ts";

type Cell = Markup | string;

/** The first `textColumns` are set to the left, and the figures to the right. */
export function tableOf(head: string[], rows: Cell[][], textColumns = 1): Markup {
  const kind = (column: number): string => (column < textColumns ? "words" : "figure");
  return html`<div class="table" tabindex="0" role="group" aria-label="${head.slice(0, 2).join(", ")}"><table>
    <thead><tr>${head.map((cell, i) => html`<th scope="col" class="${kind(i)}">${cell}</th>`)}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${row.map((cell, i) => html`<td class="${kind(i)}">${cell}</td>`)}</tr>`)}</tbody>
  </table></div>`;
}

export const PLAN_LETTERS = ["A", "B"];

/** With two plans, each row comes twice, and says whose it is. */
function compared(head: string[], textColumns: number, rowsByPlan: Cell[][][]): Markup {
  if (rowsByPlan.length === 1) return tableOf(head, rowsByPlan[0], textColumns);
  const rows = rowsByPlan[0].flatMap((_, i) =>
    rowsByPlan.map((own, plan) => [plan ? "" : own[i][0], PLAN_LETTERS[plan], ...own[i].slice(1)]),
  );
  return tableOf(head.toSpliced(1, 0, "Plan"), rows, textColumns + 1);
}

function ofPlan(plan: number, evaluations: readonly Evaluation[]): string {
  return evaluations.length > 1 ? ` of plan ${PLAN_LETTERS[plan]}` : "";
}

/** All that makes up the penalty: the classes, the measures that they aim at, and the cost of the weights. Then their LET. */
export function classTable(classes: readonly SceneClass[], evaluations: readonly Evaluation[]): Markup {
  const rows = evaluations.map((evaluation) =>
    evaluation.classes.map((result, i) => [html`${swatch(classes[i])}${result.name}`, ...classFigures(result)]),
  );
  const further = (tableFor: typeof letTable, textColumns: number): Markup | false => {
    const tables = evaluations.map((evaluation) => tableFor(evaluation.classes));
    return (
      tables[0].length > 1 &&
      compared(
        tables[0][0],
        textColumns,
        tables.map((own) => own.slice(1)),
      )
    );
  };
  const lets = further(letTable, 1);
  const weightCosts = evaluations.map(
    ({ weightPenalty }, plan) =>
      weightPenalty !== undefined &&
      html`<p>The weights${ofPlan(plan, evaluations)} add ${significant(weightPenalty, 5)} to the penalty.</p>`,
  );
  return html`${compared(CLASS_HEAD, 1, rows)}${weightCosts}${further(measureTable, 2)}${lets && html`${lets}<p class="muted">${LET_NOTE}</p>`}`;
}

/** Empty if the case has no limits. */
export function limitTable(evaluations: readonly Evaluation[]): Markup {
  const columns = limitColumns(evaluations[0].limits);
  const rows = evaluations.map(({ limits }) =>
    limits.map((check) => [
      check.class,
      `${limitText(check)}${check.scenario ? ` (${check.scenario})` : ""}`,
      html`<span class="${check.met ? "pass" : "fail"}">${check.met ? "✓" : check.voxels === 0 ? "!" : "✗"} ${describeCheck(check)}</span>`,
      ...columns.map(({ cell }) => cell(check)),
    ]),
  );
  const onWeights = evaluations.flatMap(({ beamsBelowMinWeight, beamsAboveMaxWeight = 0 }, plan) =>
    Object.entries({ "below the least": beamsBelowMinWeight, "above the greatest": beamsAboveMaxWeight }).map(
      ([where, beams]) =>
        beams > 0 && html`<p class="fail">✗ ${count(beams)} beams${ofPlan(plan, evaluations)} are ${where} weight.</p>`,
    ),
  );
  return html`${rows[0].length > 0 && compared(["Class", "Limit", "Result", ...columns.map(({ head }) => head)], 3, rows)}${onWeights}`;
}
