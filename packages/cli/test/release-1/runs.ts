// How the lists in this folder were recorded from release 0.1.0. The runs start in a copy of format-1, with INPUTS added.
export const ENTRY_POINTS = [
  "@minpen/model",
  "@minpen/model/formats",
  "@minpen/model/protons",
  "@minpen/model/reduction",
  "@minpen/solvers",
  "@minpen/core-as",
];

const stp = (nodes, edges, terminals) =>
  [
    ...["SECTION Graph", `Nodes ${nodes}`, `Edges ${edges.length}`, ...edges.map((edge) => `E ${edge}`), "END"],
    ...["SECTION Terminals", `Terminals ${terminals.length}`, ...terminals.map((node) => `T ${node}`), "END", "EOF\n"],
  ].join("\n");

export const INPUTS = {
  "graph.txt": "A B\nB C\nA C\n",
  "star.stp": stp(4, ["1 2 5", "2 3 5", "1 4 3", "2 4 3", "3 4 3"], [1, 2, 3]),
  "apart.stp": stp(3, ["1 2 1"], [1, 3]),
  "machine.json": `{ "weightPerSecond": 1, "scanSpeed": 5000, "spotSeconds": 0.002, "energyDownSeconds": 1,
    "energyUpSeconds": 2, "gantrySpeed": 6, "couchSpeed": 3 }`,
  "two-fields.yaml": `version: 1
anatomy:
  size: [48, 48, 24]
  voxel: 6
  structures:
    - { name: Body, shapes: [{ type: box, size: [48, 48, 24] }], density: 1 }
    - { name: Target, shapes: [{ type: ellipsoid, size: 16 }] }
fields: [{ gantry: 0 }, { gantry: 90 }]
protons: { targets: [Target], spotSpacing: 12, layerSpacing: 10, fractions: 10 }
classes:
  - { name: Target, structure: Target, min: 5, penalty: [{ type: deviation, dose: 20 }] }
  - { name: Body, structure: Body, penalty: [{ type: linear, weight: 0.1 }] }
`,
  "convex.yaml": `version: 1
matrix: dose.mtx
classes:
  - { name: Target, voxels: [0, 1], min: 20, penalty: [{ type: deviation, dose: 30 }] }
  - { name: Rest, penalty: [{ type: over, dose: 5 }] }
`,
  "goals.yaml": `version: 1
matrix: dose.mtx
classes:
  - { name: Target, voxels: [0, 1], min: 20, max: 40, penalty: [{ type: deviation, dose: 30 }], goals: ["D50% >= 25 Gy"] }
  - { name: Rest, penalty: [{ type: step, dose: 5, cost: 2 }, { type: curve, points: [[0, 0], [8, 1]] }] }
`,
  "cases.jsonl": `"files.yaml"
{ "case": "conflict.yaml", "name": "second", "timeLimit": 60, "seed": 2 }
"absent.yaml"
`,
};

/** Each run is a command line, its exit code, and files that it writes. A stage reads what earlier ones wrote. */
export const STAGES = [
  [
    ["solve convex.yaml --json --out optimal.json --report optimal.html", 0, "optimal.json", "optimal.html"],
    ["solve conflict.yaml --json", 1],
    ["solve scenarios.yaml --robust worst --json", 0],
    ["solve two-fields.yaml --method steiner --entrances field --lighting-cost 0.1 --work-limit 0.2 --json", 0],
    ["solve two-fields.yaml --method sfud --gap 0.05 --threads 1 --json", 0],
    ["solve files.yaml --method convex --target 0", 1],
    ["solve inline.yaml --method search --start inline.plan.json --seed 2 --work-limit 0.01 --json", 0],
    ["solve reduced.json --method exact --time-limit 60", 0],
    ["evaluate files.yaml files.plan.json --time-limit 60 --json", 0],
    ["evaluate inline.yaml inline.plan.json --no-bound --json", 0],
    ["evaluate scenarios.yaml scenarios.plan.json --no-bound --json", 0],
    ["evaluate conflict.yaml conflict.plan.json --no-bound --json", 1],
    ["report files.yaml files.plan.json converted.plan.json --json", 0, "report.html"],
    ["deliver geometry.yaml geometry.plan.json --machine machine.json --out spots.csv --json", 0, "spots.csv"],
    ["batch cases.jsonl --jobs 1 --out plans --json", 2, "plans/summary.jsonl", "plans/summary.csv"],
    ["batch files.yaml --out one", 0, "one/files.plan.json"],
    [
      "sweep convex.yaml --vary Target.weight=1,2 --vary Target.min=20,25 --out swept --json",
      0,
      ...["swept/sweep.jsonl", "swept/sweep.csv", "swept/sweep.html", "swept/sweep_1_20.plan.json"],
    ],
    [
      "sweep files.yaml --vary Rest.dose=1:1:2 --minimise Rest.mean --maximise Target.D95 --out chosen",
      0,
      ...["chosen/sweep.jsonl", "chosen/sweep.csv"],
    ],
    ["init dose.mtx --voxels target.csv --base 1 --prescription 30 --json", 0, "case.yaml"],
    ["schema case", 0],
    ["schema plan", 0],
    ["inspect geometry.yaml --json", 0],
    ["inspect inline.yaml --json", 0],
    ["inspect scenarios.yaml --json", 0],
    ["inspect reduced.json --json", 0],
    ["inspect dose.mtx --json", 0],
    ["example tg119 --out tg119 --json", 0, "tg119/case.yaml"],
    ["example prostate --out prostate --voxel 5", 0, "prostate/case.yaml"],
    ["example lesions --out lesions", 0, "lesions/case.yaml"],
    ["example sobp --out sobp --force", 0, "sobp/case.yaml"],
    ["convert goals.yaml --out plain.json --json", 0, "plain.json", "plain.npz"],
    ["convert geometry.yaml --out plain-geometry.json --json", 0],
    [
      "export geometry.yaml geometry.plan.json --out w.csv --out w.npy --out w.mat --out d.nrrd --fraction-dose f.nrrd --dvh dvh.csv --json",
      0,
      ...["w.csv", "w.npy", "w.mat", "d.nrrd", "f.nrrd", "dvh.csv"],
    ],
    ["export inline.yaml inline.plan.json --out bare.csv --dvh bare-dvh.csv", 0, "bare.csv", "bare-dvh.csv"],
    ["reduce graph.txt --cover-size 2 --out step.json --json", 0, "step.json"],
    [
      "reduce graph.txt --geometric --modality photon --penalty linear --picture body.svg --out body.json --json",
      0,
      ...["body.json", "body.svg"],
    ],
    ["cover reduced.json reduced.plan.json --json", 0],
    ["steiner star.stp --time-limit 60 --json", 0],
    ["steiner apart.stp --json", 1],
    ["solve absent.yaml", 2],
    ["solve files.yaml --no-such-flag", 2],
    ["--version", 0],
    ["help solve", 0],
  ],
  [
    ["cover step.json --vertices A,B --out cover.json --json", 0, "cover.json"],
    ["batch files.yaml --out one --json", 0],
  ],
];
