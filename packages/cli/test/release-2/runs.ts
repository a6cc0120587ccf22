// How the lists in this folder were recorded from the second release. Its runs are for what release-1 lacks.
// They start in a copy of format-1, with INPUTS added.
import { DCPT_MODEL, dicomFile, ionPlan, rtDose, studyFiles } from "../../../../test/dicom-study.ts";
import { CRITERIA, json, OBJECTIVES, patient as portPyPatient } from "../../../../test/portpy-patient.ts";
import { Dense, StructArray, writeMat } from "../../../model/test/mat-writer.ts";

export { ENTRY_POINTS } from "../release-1/runs.ts";

const patient = [
  ...studyFiles(),
  dicomFile("RN.dcm", ionPlan()),
  dicomFile(
    "RD.dcm",
    rtDose((x) => 20 + x / 10),
  ),
];

/** Of TROTS's linear type: the greatest or the least dose, as a cost or as a constraint. */
const extreme = (dataID, Minimise, IsConstraint, Objective) => ({
  dataID,
  Type: 1,
  Minimise,
  IsConstraint,
  Objective,
  Weight: 1,
  Active: 1,
});

export const INPUTS = {
  ...Object.fromEntries(patient.map(({ name, bytes }) => [`patient/${name}`, bytes])),
  ...Object.fromEntries(Object.entries(portPyPatient()).map(([path, bytes]) => [`portpy/${path}`, bytes])),
  "objectives.json": json(OBJECTIVES),
  "criteria.json": json(CRITERIA),
  "machine.csv": DCPT_MODEL,
  "scanner.csv": "HU,SPR\n-1000,0\n0,1\n1500,1.8\n",
  "trots.mat": writeMat({
    problem: new StructArray([extreme(1, 0, 1, 20), extreme(2, 1, 0, 0)]),
    data: {
      matrix: new StructArray([
        { Name: "Target", A: new Dense([[2, 1]]) },
        { Name: "Organ", A: new Dense([[1, 2]]) },
      ]),
    },
    solutionX: Float64Array.of(10, 1),
  }),
  "protocol.yaml": `version: 1
anatomy:
  dicom: patient
  voxel: 12
  hounsfield: scanner.csv
protons: { machine: machine.csv, plan: patient/RN.dcm, let: true }
structures: [{ name: Ring, from: PTV, ring: [0, 15], within: Outline }]
maxWeight: 1000000
maxFields: 1
maxLayers: 2
weightCost: 0.001
roughness: { weight: 0.001, pairs: [[0, 1]] }
classes:
  - name: PTV
    structure: PTV
    penalty: [{ type: exponential, dose: 2, alpha: 0.5 }]
    maximise: { measure: Dmean, upTo: 2 }
  - { name: Ring, structure: Ring, shared: true, minimise: Dmax, goals: ["MOH2cc <= 90 Gy"] }
  - { name: LET, structure: PTV, quantity: letDose, max: 900 }
  - { name: Body, structure: Outline, goals: ["D2cc <= 90 Gy", { goal: "Dmean <= 5 Gy", priority: 1 }] }
`,
  "wishes.yaml": `version: 1
matrix: dose.mtx
classes:
  - { name: Target, voxels: [0, 1], min: 20, penalty: [{ type: exponential, dose: 30, alpha: 0.1 }] }
  - { name: Near, voxels: [1, 2], minimise: Dmax, max: 90 }
  - { name: Rest, goals: [{ goal: "Dmax <= 0.1 Gy", priority: 1 }] }
`,
  // Each target voxel costs one of two organ voxels, which is 50% of them.
  "opposed.json": JSON.stringify({
    version: 1,
    voxels: 18,
    beams: Array.from({ length: 12 }, (_, beam) => ({ voxels: [beam >> 1, 6 + beam], doses: [1, 1] })),
    classes: [
      { name: "Target", voxels: [0, 1, 2, 3, 4, 5], min: 30 },
      { name: "Organ", goals: ["V10Gy <= 45%"] },
    ],
  }),
  "lost.yaml": `version: 1
voxels: 2
beams: [{ voxels: [0, 1], doses: [1, 1] }]
classes:
  - { name: Target, voxels: [0], min: 30 }
  - { name: Organ, penalty: [{ type: step, dose: 10 }] }
`,
};

/** Each run is a command line, its exit code, and files that it writes. A stage reads what earlier ones wrote. */
export const STAGES = [
  [
    [
      "export protocol.yaml patient/RN.dcm --dicom result --let let.nrrd --out spots.csv --json",
      0,
      ...["result/minpen-dose.dcm", "result/minpen-plan.dcm", "let.nrrd", "spots.csv"],
    ],
    ["evaluate protocol.yaml patient/RN.dcm --no-bound --json", 0],
    ["inspect protocol.yaml --json", 0],
    ["inspect patient --json", 0],
    [
      "init patient --target PTV --voxel 6 --hounsfield scanner.csv --series 3 --structure-set Drawn --ignore-frames --bridge-gaps --json",
      0,
      "case.yaml",
    ],
    ["init patient --plan patient/RN.dcm --machine machine.csv --out clinical.yaml --json", 0, "clinical.yaml"],
    ["dvh patient patient --structure-set Drawn --ignore-frames --out dvh.csv --json", 0, "dvh.csv"],
    [
      "compare patient patient --dose 2 --distance 2 --threshold 20 --local --scale fit --ignore-frames --out gamma.nrrd --json",
      0,
      "gamma.nrrd",
    ],
    ["solve wishes.yaml --json", 0],
    ["solve opposed.json --method search --work-limit 0.05 --json", 1],
    ["solve lost.yaml --method search --work-limit 0.05 --json", 0],
    ["solve trots.mat --json", 0],
    ["evaluate trots.mat trots.mat --json", 0],
    ["batch trots.mat --out plans --json", 0, "plans/summary.jsonl", "plans/summary.csv"],
    [
      "sweep wishes.yaml --vary Target.alpha=0.2 --vary Near.minimise[0].weight=2 --vary maxWeight=9 --vary weightCost=0,1 --out swept --json",
      0,
      "swept/sweep.csv",
    ],
    [
      "init portpy --objectives objectives.json --criteria criteria.json --beam-ids 0,2 --out portpy.yaml --json",
      0,
      "portpy.yaml",
    ],
    ["schema case", 0],
    ["schema plan", 0],
    ["example brainstem --out brainstem", 0, "brainstem/case.yaml"],
    ["example spine --out spine", 0, "spine/case.yaml"],
  ],
];
