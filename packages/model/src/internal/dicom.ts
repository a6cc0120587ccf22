// What the commands and the page do with DICOM files. It brings the parser with it, so load it only when it is needed.
export { compareDicomDoses, dicomDvhs } from "../formats/dicom/analyse.ts";
export { describeDoseKind } from "../formats/dicom/dose.ts";
export { type Inventory, inventoryOf } from "../formats/dicom/inventory.ts";
export { readPlanFile, readScan } from "../formats/dicom/read-scan.ts";
export { likelyTargets, type ScanCaseOptions, scanCase, voxelFor } from "../formats/writers/scan-case.ts";
export { volumeOfSlabs } from "../imaging/contours.ts";
export { MOST_GAMMA } from "../imaging/gamma.ts";
export type { Scan } from "../imaging/scan.ts";
