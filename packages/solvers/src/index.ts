export { type Delivery, type DeliveryTiming, orderDelivery } from "./delivery/delivery.ts";
export type { Assessment } from "./methods/assess.ts";
export { type SteinerTree, solveSteiner } from "./methods/steiner/solve-steiner.ts";
export type { MethodName, Progress, RunSettings, Settings, SetupSettings } from "./run/settings.ts";
export { Solver, solve } from "./solver.ts";
