// The host owns the memory: kernels allocate nothing. A kernel's arguments are one `@unmanaged` class, from which the
// build generates the host's types. A kernel has one of two signatures:
//   (args)               runs on the calling thread;
//   (chunk, cuts, args)  does items cuts[chunk] up to cuts[chunk + 1] of a job, and writes only to memory of its own.
// The other exports are inner loops. The engine optimises a function only between its calls, and exporting them makes
// the compiler leave them as functions, which are then optimised while the first job that uses them is still running.
export { factorPanels, solveFactored } from "./cholesky";
export { accumulate, addEntries, markEntries, markRows, project, projectEntries, readColumn } from "./columns";
export { beginSweeps, planBand, sweepBand } from "./coordinates";
export { expandRows, penaltyDeltas } from "./deltas";
export { addListedRows, combineRows } from "./dense";
export { widenValues } from "./entries";
export { addGram } from "./gram";
export { setThread } from "./host";
export { countEntries, countTiles, fillEntries, fillExactTiles, fillRoundedTiles } from "./pack";
export { advanceTask, finishPartitions, sweepPartitions } from "./partitions";
export { penaltyPass, projectPass } from "./pass";
export { depositPencil, depositPencils, gatherRay } from "./pencil";
export { addLinearTerm, advance, markFree, projectedStep, twoLoopRecursion } from "./quasi-newton";
export { sumDoubleParts, sumFloatParts } from "./reduce";
export { clampedDot, extrapolate, mergeResiduals } from "./residuals";
export { evaluateRows, pointAtTables } from "./rows";
export { advancePrograms, chooseEntering, computePivotRow, exchange, pivotOnce } from "./simplex";
export { depositRun, depositSpot, depositSpots } from "./spots";
export { packStrips, quantiseListed, scaleListed, scatter } from "./strips";
export { traceDepths } from "./trace";
