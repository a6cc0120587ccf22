// Readers and writers that only the commands and the page use.

export { newBuffer, SHARED_FROM_BYTES } from "@minpen/core-as/internal";
export { MAX_FILE_BYTES } from "../bytes/size-limits.ts";
export { writeZip } from "../bytes/zip.ts";
export { type CaseNeeds, companionsOf, needsOf, patientFilesIn, roleOf } from "../formats/case-needs.ts";
export type { Doses, KeepDoses } from "../formats/case-sources.ts";
export { holdsDicom, mayBeDicom } from "../formats/dicom/recognise.ts";
export { folderOf } from "../formats/folder.ts";
export { readGraphWithWarnings } from "../formats/graphs/graph-file.ts";
export { checkMachine } from "../formats/machine-file.ts";
export { isMat } from "../formats/mat/mat.ts";
export { writeNpz } from "../formats/matrices/npz.ts";
export { isPortPy } from "../formats/portpy/files.ts";
export { holdsOnlyDicom } from "../formats/read-case.ts";
export { holdsMatrix } from "../formats/read-matrix.ts";
export { readPlan } from "../formats/read-plan.ts";
export { readDocument } from "../formats/text/document.ts";
export { decodeText } from "../formats/text/text.ts";
export { readVoxelList } from "../formats/voxel-list.ts";
export { editedCaseFile, type WrittenEdit } from "../formats/writers/edited-case.ts";
export { portPyCase } from "../formats/writers/portpy-case.ts";
export { type StarterStructure, starterCase } from "../formats/writers/starter-case.ts";
export { type CsvCell, writeCsv } from "../formats/writers/write-csv.ts";
export { writeNrrd } from "../formats/writers/write-nrrd.ts";
export { writeBeamList } from "../formats/writers/write-results.ts";
