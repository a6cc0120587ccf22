// For minpen's own packages. Nothing here is promised to stay.
export { allottedBytes, countCores } from "@minpen/core-as/internal";
export { formulate } from "./problem/formulate.ts";
export { Workspace } from "./problem/workspace.ts";
export { FAULT_WARNING } from "./run/incumbent.ts";
export { checkSettings } from "./run/settings.ts";
export { workCountsOf } from "./solver.ts";
