// For minpen's own packages. Nothing here is promised to stay.
export { allottedBytes, countCores } from "@minpen/core-as/internal";

export { FAULT_WARNING } from "./incumbent.ts";
export { formulate } from "./problem/formulation.ts";
export { Workspace } from "./problem/workspace.ts";
export { checkSettings } from "./settings.ts";
