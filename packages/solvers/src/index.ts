export type { Assessment } from "./assess.ts";
export { type Delivery, type DeliveryTiming, orderDelivery } from "./delivery/delivery.ts";
export type { MethodName } from "./methods.ts";
export type { Progress, RunSettings, Settings, SetupSettings } from "./settings.ts";
export { Solver, solve } from "./solver.ts";
export { type SteinerTree, solveSteiner } from "./steiner/solve-steiner.ts";
