// The pictures, for minpen's own page and commands. Nothing here is promised to stay.
export { writtenAims } from "../case/class-objectives.ts";
export { termCost } from "../case/penalties/index.ts";
export { isOnLet, unitOf } from "../case/quantity.ts";
export { chartFrame, type Frame, roundedUp } from "./chart.ts";
export { drawDvh, drawLetDvh, drawPenalty, drawProgress, penaltyFrame, topCostOf, topDoseOf } from "./charts.ts";
export { doseColours, letColours } from "./colours.ts";
export { documentOf } from "./document.ts";
export { describeFindings } from "./findings.ts";
export { html, type Markup } from "./html.ts";
export {
  cursorInPlane,
  drawColourBar,
  drawLegend,
  drawPlane,
  PLANE_AXES,
  planeCaption,
  planeSize,
  voxelAt,
} from "./plane.ts";
export {
  type Cursor,
  type PlanView,
  type Scene,
  type SceneClass,
  type Stage,
  sceneClasses,
  sceneOf,
  viewOf,
} from "./scene.ts";
export { DRAWING_CSS } from "./style.ts";
export { classTable, limitTable, tableOf } from "./tables.ts";
