// Case files to start from. Axes: x to the patient's left, y to the back, z to the head.
import { quote, refuseIn, suggest } from "../input/errors.ts";

const EXAMPLES: Record<string, { voxel: number; text(voxel: number): string }> = {
  tg119: {
    voxel: 4,
    text: (
      voxel,
    ) => `# The C-shape of AAPM TG-119, with its harder dose goals. Core voxels above 10 Gy and body voxels above 40 Gy are lost.
version: 1
anatomy:
  size: [300, 150, 160]
  voxel: ${voxel}
  structures:
    - name: Body
      density: 1
      shapes: [{ type: box, size: [300, 150, 160] }]
    - name: Target
      shapes: [{ type: cylinder, size: [74, 74, 80] }]
      minus:
        - { type: cylinder, size: [30, 30, 80] }
        - { type: box, centre: [0, 25, 0], size: [74, 40, 80] }
    - name: Core
      shapes: [{ type: cylinder, size: [20, 20, 100] }]
protons: { targets: [Target], spotSpacing: 6, layerSpacing: 5, spotSigma: 3.5, fractions: 25 }
fields: [{ gantry: 0 }, { gantry: 60 }, { gantry: 300 }]
classes:
  - name: Target
    structure: Target
    min: 42
    max: 58
    goals: ["D95% >= 50 Gy", "D10% <= 55 Gy"]
  - name: Core
    structure: Core
    goals: ["D10% <= 10 Gy"]
    penalty: [{ type: step, dose: 10, cost: 5 }]
  - name: Body
    penalty: [{ type: curve, points: [[0, 0], [40, 0.04], [40, 1]] }]
`,
  },
  prostate: {
    voxel: 4,
    text: (voxel) => `# A prostate between bladder and rectum, treated from both sides through the femoral heads.
version: 1
anatomy:
  size: [360, 220, 140]
  voxel: ${voxel}
  structures:
    - name: Body
      density: 1
      shapes: [{ type: cylinder, size: [360, 220, 140] }]
    - name: Femoral heads
      density: 1.35
      shapes:
        - { type: ellipsoid, centre: [95, 0, 0], size: 48 }
        - { type: ellipsoid, centre: [-95, 0, 0], size: 48 }
    - name: Prostate
      shapes: [{ type: ellipsoid, size: [48, 38, 44] }]
    - name: Bladder
      shapes: [{ type: ellipsoid, centre: [0, -26, 40], size: [70, 60, 54] }]
    - name: Rectum
      shapes: [{ type: cylinder, centre: [0, 36, 0], size: [32, 30, 110] }]
# The margin leaves spots for a robust plan to use: try --robust worst.
protons: { targets: [Prostate], spotSpacing: 7, layerSpacing: 6, margin: 7, fractions: 39 }
fields: [{ gantry: 90 }, { gantry: 270 }]
classes:
  - name: Prostate
    structure: Prostate
    penalty: [{ type: deviation, dose: 78 }]
  - name: Rectum
    structure: Rectum
    penalty: [{ type: over, dose: 40, weight: 0.05 }]
  - name: Bladder
    structure: Bladder
    penalty: [{ type: over, dose: 45, weight: 0.03 }]
  - name: Femoral heads
    structure: Femoral heads
    penalty: [{ type: over, dose: 35, weight: 0.02 }]
  - name: Body
    penalty: [{ type: over, dose: 40, weight: 0.004 }]
`,
  },
  lesions: {
    voxel: 4,
    text: (
      voxel,
    ) => `# Three focal lesions inside a liver, where the aim is to destroy as little of the organ as possible.
version: 1
anatomy:
  size: [260, 200, 120]
  voxel: ${voxel}
  structures:
    - name: Body
      density: 1
      shapes: [{ type: cylinder, size: [260, 200, 120] }]
    - name: Liver
      density: 1.06
      shapes: [{ type: ellipsoid, centre: [-35, -10, 0], size: [150, 130, 110] }]
    - name: Lesions
      shapes:
        - { type: ellipsoid, centre: [-62, -30, 10], size: 26 }
        - { type: ellipsoid, centre: [-20, -22, -6], size: 20 }
        - { type: ellipsoid, centre: [-44, 18, 2], size: 22 }
protons: { targets: [Lesions], fractions: 15 }
fields: [{ gantry: 0 }, { gantry: 270 }, { gantry: 310, couch: 20 }]
classes:
  - name: Lesions
    structure: Lesions
    min: 57
    max: 72
  - name: Liver
    structure: Liver
    penalty: [{ type: curve, points: [[0, 0], [25, 0.1], [25, 1]] }]
  - name: Body
    penalty: [{ type: linear, weight: 0.001 }]
`,
  },
  brainstem: {
    voxel: 3,
    text: (voxel) => `# A tumour with the brainstem just behind it, where protons stop and their LET is highest.
version: 1
anatomy:
  size: [150, 180, 90]
  voxel: ${voxel}
  structures:
    - name: Head
      density: 1
      shapes: [{ type: cylinder, size: [150, 180, 90] }]
    - name: Tumour
      shapes: [{ type: ellipsoid, centre: [0, -10, 0], size: [42, 36, 36] }]
    - name: Brainstem
      shapes: [{ type: cylinder, centre: [0, 21, 0], size: [24, 24, 60] }]
protons: { machine: generic, targets: [Tumour] }
fields: [{ gantry: 0 }, { gantry: 70 }, { gantry: 290 }]
classes:
  - name: Tumour
    structure: Tumour
    penalty: [{ type: deviation, dose: 54 }]
  - name: Brainstem
    structure: Brainstem
    max: 54
  # Its terms and limits are in Gy keV/um.
  - name: Brainstem LET
    structure: Brainstem
    quantity: letDose
    penalty: [{ type: over, dose: 40, weight: 0.01 }]
  - name: Head
    penalty: [{ type: over, dose: 20, weight: 0.002 }]
`,
  },
  spine: {
    voxel: 5,
    text: (voxel) => `# A tumour that wraps around the spinal cord, between the kidneys and behind the duodenum.
version: 1
anatomy:
  size: [300, 200, 100]
  voxel: ${voxel}
  structures:
    - name: Body
      density: 1
      shapes: [{ type: cylinder, size: [300, 200, 100] }]
    - name: Tumour
      shapes: [{ type: cylinder, centre: [0, 22, 0], size: [60, 52, 44] }]
      minus: [{ type: cylinder, centre: [0, 42, 0], size: [28, 28, 44] }]
    - name: Cord
      shapes: [{ type: cylinder, centre: [0, 42, 0], size: [14, 14, 100] }]
    - name: Kidneys
      shapes:
        - { type: ellipsoid, centre: [62, 42, 0], size: [50, 56, 96] }
        - { type: ellipsoid, centre: [-62, 42, 0], size: [50, 56, 96] }
    - name: Duodenum
      shapes: [{ type: cylinder, centre: [0, -14, 0], size: [24, 20, 80] }]
protons: { targets: [Tumour], spotSpacing: 7, layerSpacing: 7, fractions: 30 }
fields: [{ gantry: 145 }, { gantry: 180 }, { gantry: 215 }]
classes:
  - name: Tumour
    structure: Tumour
    min: 57
    max: 63
    penalty: [{ type: deviation, dose: 60 }]
  - name: Cord
    structure: Cord
    max: 25
  - name: Kidneys
    structure: Kidneys
    goals: ["Dmean <= 3 Gy", "V20Gy <= 5%"]
  # Each voxel above 45 Gy costs 10, however far above it is.
  - name: Duodenum
    structure: Duodenum
    penalty: [{ type: step, dose: 45, cost: 10 }]
  - name: Body
    penalty: [{ type: over, dose: 20, weight: 0.01 }]
`,
  },
  sobp: {
    voxel: 2.5,
    text: (voxel) => `# A spread-out Bragg peak: one field gives an even dose from 100 to 150 mm deep in water.
version: 1
anatomy:
  size: [90, 180, 90]
  voxel: ${voxel}
  structures:
    - name: Water
      density: 1
      shapes: [{ type: box, size: [90, 180, 90] }]
    - name: Target
      shapes: [{ type: box, centre: [0, 35, 0], size: [30, 50, 30] }]
protons: { targets: [Target], layerSpacing: 3, margin: 5 }
fields: [{ gantry: 0 }]
classes:
  - name: Target
    structure: Target
    penalty: [{ type: deviation, dose: 60 }]
  - name: Water
    penalty: [{ type: linear, weight: 0.0005 }]
`,
  },
};

export const EXAMPLE_NAMES: readonly string[] = Object.keys(EXAMPLES);

/** The text of a case file that needs no other. `voxel` is in mm. */
export function exampleCase(name: string, voxel?: number): string {
  const refuse = refuseIn("example");
  if (!Object.hasOwn(EXAMPLES, name))
    refuse([], `there is none called ${quote(name)}. ${suggest(name, EXAMPLE_NAMES)}`);
  if (voxel !== undefined && !(voxel > 0 && voxel < Infinity))
    refuse(["voxel"], `must be a size in mm above 0, not ${voxel}`);
  return EXAMPLES[name].text(voxel ?? EXAMPLES[name].voxel);
}
