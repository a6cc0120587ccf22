export type { MethodName, Progress, RunSettings, Settings, SetupSettings } from "./settings.ts";
export { Solver, solve } from "./solver.ts";
