import type { Case } from "../case/case.ts";
import { isOnLet } from "../case/quantity.ts";
import { refuseIn } from "../input/errors.ts";
import { coverageWarnings } from "../plan/coverage.ts";
import type { Plan } from "../plan/plan.ts";
import { roundedUp } from "./chart.ts";
import { drawDvh, drawLetDvh, drawPenalty, drawProgress, penaltyFrame, topCostOf, topDoseOf } from "./charts.ts";
import { differenceColours, doseColours, letColours } from "./colours.ts";
import { documentOf } from "./document.ts";
import { describeFindings } from "./findings.ts";
import { html, type Markup } from "./html.ts";
import {
  drawColourBar,
  drawLegend,
  drawPlane,
  PLANE_AXES,
  type PlaneOptions,
  planeCaption,
  planeSize,
  voxelAt,
} from "./plane.ts";
import { type PlanView, type Scene, type Stage, sceneOf, viewOf } from "./scene.ts";
import { classTable, limitTable, PLAN_LETTERS, tableOf } from "./tables.ts";
import {
  count,
  describeRobustness,
  describeStatus,
  describeStop,
  NO_GRID,
  objectiveRows,
  significant,
  wholeClassNote,
} from "./wording.ts";

/** A plan as `solve` gives it, or only weights. */
export interface ReportedPlan extends Partial<Omit<Plan, "weights">> {
  weights: ArrayLike<number>;
  /** The file that it was read from. Its status and bound are then shown as that file's word. */
  file?: string;
}

const SLICES = 8;

function section(title: string, body: Markup | Markup[]): Markup {
  return html`<section><h2>${title}</h2>${body}</section>`;
}

/** Whether the plan has a solver's result, and that is about the penalty that its weights get here. */
function hasResult(plan: ReportedPlan, { evaluation: { penalty } }: PlanView): plan is ReportedPlan & Plan {
  if ([plan.status, plan.lowerBound, plan.limits, plan.penalty].includes(undefined)) return false;
  return penalty === null ? plan.penalty === null : Math.abs(Number(plan.penalty) - penalty) <= 1e-9 * penalty;
}

function verdictOf(plan: ReportedPlan, view: PlanView, title: string): Markup {
  const { penalty } = view.evaluation;
  const beams = `${count(Array.from(plan.weights).filter(Boolean).length)} of ${count(plan.weights.length)} beams are on.`;
  const judged =
    penalty === null
      ? html`<p class="fail">The plan BREAKS LIMITS, so its penalty is infinite. ${beams}</p>`
      : html`<p><b>Penalty ${significant(penalty)}.</b> No limit is broken. ${beams}</p>`;
  const objective = objectiveRows({ ...(hasResult(plan, view) && plan), ...view.evaluation });
  const source = plan.file === undefined ? "" : "The plan's file records, for the case as it was then: ";
  const stated = hasResult(plan, view)
    ? html`<p>${source}${describeStatus(plan)} ${plan.status !== "infeasible" && `The lower bound is ${significant(plan.lowerBound)}.`} ${describeStop(plan)}</p>
        ${describeFindings(plan).map(([head, ...lines]) => html`<p>${head}</p><ul>${lines.map((line) => html`<li>${line}</li>`)}</ul>`)}`
    : plan.status &&
      html`<p>Its file records another penalty, so the case or the weights have changed. Its status and bound are left out.</p>`;
  return html`${title && html`<h3>${title}</h3>`}${judged}${objective.length > 0 && html`<p>${objective.map((row) => `${row.join(": ")}.`).join(" ")}</p>`}${view.groups.map((line) => html`<p>${line}</p>`)}${stated}`;
}

type Layer = Pick<PlaneOptions, "colours" | "dose" | "givenUp">;

function threePlanes({ classes }: Scene, stage: Stage, layer: Layer): Markup {
  const cursor = stage.firstCursor;
  return html`<div class="planes">${PLANE_AXES.map((axis) => {
    const [width, height] = planeSize(stage, axis);
    return html`<figure style="flex: ${width / height} 1 0; max-width: ${(320 * width) / height}px">
      ${drawPlane(stage, classes, { ...layer, axis, cursor })}<figcaption>${planeCaption(stage, axis, cursor)}</figcaption></figure>`;
  })}</div>`;
}

/** Axial slices, evenly over those that have a fifth of the highest dose. */
function slicesOf({ classes }: Scene, stage: Stage, { dose, highestDose }: PlanView, layer: Layer): Markup[] {
  const { x, y, z } = stage.lanes;
  const dosed = [...new Set(z.planes)].filter((k) =>
    x.planes.some((i) => y.planes.some((j) => dose[voxelAt(stage, { x: i, y: j, z: k })] > highestDose / 5)),
  );
  const shown = Math.min(SLICES, dosed.length);
  return Array.from({ length: shown > 1 ? shown : 0 }, (_, i) => {
    const cursor = { ...stage.firstCursor, z: dosed[Math.floor(((i + 0.5) * dosed.length) / shown)] };
    return html`<figure>${drawPlane(stage, classes, { ...layer, axis: "z", cursor })}<figcaption>${planeCaption(stage, "z", cursor)}</figcaption></figure>`;
  });
}

function doseSections(scene: Scene, views: PlanView[], titles: string[]): Markup[] {
  const { stage, classes } = scene;
  if (!stage) return [section("Dose", html`<p>${NO_GRID}</p>`)];
  const colours = doseColours(roundedUp(Math.max(...views.map(({ highestDose }) => highestDose)), 16));
  const layers = views.map(({ dose, givenUp }) => ({ colours, dose, givenUp }));
  const key = html`<div class="bar">${drawColourBar(colours)}</div>${drawLegend(stage.outlined.toSorted((a, b) => a - b).map((i) => classes[i]))}
    ${views.some(({ givenUp }) => givenUp.includes(1)) && html`<p class="muted">Hatched voxels are given up: they are past a step, or beyond the dose of a volume goal.</p>`}
    ${views.some(({ givenUp }) => givenUp.includes(2)) && html`<p class="muted">Voxels with a blue cross must be given up in any plan within the limits.</p>`}`;
  const planes = layers.map(
    (layer, i) => html`${titles[i] && html`<h3>${titles[i]}</h3>`}${threePlanes(scene, stage, layer)}`,
  );
  if (views.length === 1) {
    const slices = slicesOf(scene, stage, views[0], layers[0]);
    return [
      section("Dose", [
        ...planes,
        key,
        html`<div class="tiles" style="--least: min(22%, 220px); margin-top: 10px">${slices}</div>`,
      ]),
    ];
  }
  const dose = views[1].dose.map((own, voxel) => own - views[0].dose[voxel]);
  const change = differenceColours(roundedUp(dose.reduce((most, own) => Math.max(most, Math.abs(own)), 0)));
  return [
    section("Dose", [...planes, key]),
    section("Dose of B minus dose of A", [
      threePlanes(scene, stage, { colours: change, dose }),
      html`<div class="bar">${drawColourBar(change)}</div>`,
    ]),
  ];
}

function letSections(scene: Scene, views: PlanView[], titles: string[]): Markup[] {
  const { stage, classes, hasLet } = scene;
  if (!hasLet) return [];
  const colours = letColours(views.map((view) => view.let));
  const planes =
    stage &&
    html`${views.map((view, i) => html`${titles[i] && html`<h3>${titles[i]}</h3>`}${threePlanes(scene, stage, { colours, dose: view.let })}`)}
      <div class="bar">${drawColourBar(colours)}</div><p class="muted">LET is shown where the dose is 1% or more of the highest.</p>`;
  return [
    ...(planes ? [section("Dose-averaged LET", planes)] : []),
    ...(classes.some(isOnLet)
      ? [section("Histogram of LET x dose", drawLetDvh(classes, views, { width: 760, height: 260 }))]
      : []),
  ];
}

function scenarioSection(problem: Case, views: PlanView[]): Markup[] {
  const all = views.flatMap(({ evaluation }) => (evaluation.scenarios ? [evaluation.scenarios] : []));
  if (all.length === 0) return [];
  const rows = all[0].map(({ name }, i) => [
    name,
    ...all.map((own) => (own[i].penalty === null ? "breaks a limit" : significant(own[i].penalty, 5))),
  ]);
  const head = ["Scenario", ...all.map((_, plan) => (all.length > 1 ? `Penalty of ${PLAN_LETTERS[plan]}` : "Penalty"))];
  return [
    section(
      "Scenarios",
      html`<p>${describeRobustness(problem)} Pictures and classes show the nominal scenario.</p>${tableOf(head, rows)}`,
    ),
  ];
}

/** The report on one plan, or a comparison of two. Every figure is evaluated afresh from the weights. */
export function writeReport(problem: Case, plans: readonly ReportedPlan[]): string {
  if (plans.length < 1 || plans.length > 2) refuseIn("report")([], `it shows one plan or two, not ${plans.length}`);
  const scene = sceneOf(problem);
  const views = plans.map((plan) => {
    const view = viewOf(problem, plan.weights);
    return plan.unavoidable && hasResult(plan, view) ? viewOf(problem, plan.weights, plan.unavoidable) : view;
  });
  const { classes } = scene;
  const titles = plans.map(({ file }, i) =>
    plans.length > 1 ? `Plan ${PLAN_LETTERS[i]}${file ? `: ${file}` : ""}` : "",
  );
  const topDose = topDoseOf(classes, views);
  const evaluations = views.map(({ evaluation }) => evaluation);
  const warnings = [
    ...new Set([
      ...problem.warnings,
      ...evaluations.flatMap(({ limits }) => coverageWarnings(limits)),
      ...plans.flatMap((plan, i) => (hasResult(plan, views[i]) ? (plan.warnings ?? []) : [])),
    ]),
  ];
  const penalties = classes
    .filter(({ quantity }) => quantity !== "weight")
    .map((tissue) => {
      const top = topDoseOf(classes, views, tissue);
      const frame = penaltyFrame({ width: 310, height: 140 }, top, topCostOf(tissue, top), tissue);
      return html`<figure><h3>${tissue.name}</h3>${drawPenalty(tissue, frame, top)}<figcaption>${wholeClassNote(tissue)}</figcaption></figure>`;
    });
  const runs = plans.flatMap((plan, i) =>
    hasResult(plan, views[i]) && plan.history?.length
      ? html`<figure>${titles[i] && html`<h3>${titles[i]}</h3>`}${drawProgress(plan.history, { width: 460, height: 200 })}</figure>`
      : [],
  );
  const body = html`<p class="muted">${count(scene.voxels)} voxels, ${count(scene.beams)} beams. Doses are in ${scene.unit}. ${scene.grid} ${scene.weightRules}</p>
    ${plans.map((plan, i) => verdictOf(plan, views[i], titles[i]))}
    ${warnings.length > 0 && html`<ul class="fail">${warnings.map((warning) => html`<li>Warning: ${warning}</li>`)}</ul>`}
    ${doseSections(scene, views, titles)}
    ${section("Dose-volume histogram", html`${drawDvh(classes, views, topDose, { width: 760, height: 330 })}${plans.length > 1 && html`<p class="muted">Plan B is dashed. The marks are for plan A.</p>`}`)}
    ${letSections(scene, views, titles)}
    ${section("Classes and limits", [classTable(classes, evaluations), limitTable(evaluations)])}
    ${scenarioSection(problem, views)}
    ${section("What a voxel pays", html`<div class="tiles" style="--least: 220px">${penalties}</div>`)}
    ${runs.length > 0 && section("Penalty and lower bound over time", html`<div class="tiles" style="--least: 320px">${runs}</div>`)}`;
  return documentOf("Plan report", scene.name, body);
}
