// All that needs the library for writing, so that it is loaded in one step.
export { NewObjects } from "./new-object.ts";
export { addCt, addDose } from "./write-images.ts";
export { addPlan } from "./write-plan.ts";
export { addStructureSet } from "./write-structures.ts";
