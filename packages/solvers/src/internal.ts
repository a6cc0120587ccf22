// For minpen's own packages. Nothing here is promised to stay.
export { formulate } from "./problem/formulation.ts";
export { Workspace } from "./problem/workspace.ts";
export { checkSettings } from "./settings.ts";
export { FAULT_WARNING } from "./incumbent.ts";
