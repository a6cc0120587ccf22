// The host owns the memory: kernels take pointers and allocate nothing. A kernel whose first parameter is
// `chunk` does one share of a job, and writes only to memory that belongs to that share.
export { factorPanels, solveFactored } from "./cholesky";
export { accumulate, markRows, project, renumberRows, sumParts } from "./columns";
export { locateRows, penaltyDeltas } from "./deltas";
export { addGram } from "./gram";
export { countTiles, fillTiles } from "./pack";
export { penaltyPass, projectPass, setThread, sumGradient } from "./pass";
export { depositPencil, gatherRay, traceDepths } from "./pencil";
export { advance, markFree, quasiNewtonDirection, stepTo, tiltGradient } from "./quasi-newton";
export { pointAtTables, surveyRows } from "./rows";
