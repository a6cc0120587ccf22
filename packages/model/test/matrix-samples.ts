// Small valid inputs in each format that holds a dose matrix.
import { writeNpz } from "../src/internal/formats.ts";
import { file, fixture } from "./helpers.ts";
import { Sparse, writeMat } from "./mat-writer.ts";

/** The same 4 x 3 matrix, as fixtures/write.py saves it. */
export const MATRIX_FIXTURES = [
  ...["csc.npz", "csc-int64.npz", "csc-longdouble.npz", "csr-float32.npz", "csr-unsorted.npz", "zip64.npz"],
  ...["coo-repeats.npz", "coo-coords.npz", "bsr.npz", "bsr-fortran.npz", "dia.npz", "dia-fortran.npz"],
  ...["dense.npz", "dense-float16.npy", "dense-fortran.npy"],
  ...["coordinate.mtx", "coordinate.mtx.gz", "array.mtx", "complex.mtx"],
];

/** Files by name. An undefined one is left out. */
const filesOf = (contents) =>
  Object.entries(contents).flatMap(([name, bytes]) => (bytes === undefined ? [] : [file(name, bytes)]));

// In the MCsquare and CORT samples, the grid is x = 10, 12; y = 20, 23, 26; z = 30, 35, 40, 45.
// Their first beam gives 7 to this voxel alone.
export const HOT_CENTRE = [12, 20, 40];

export const MCSQUARE_HEADER = `# Beamlets
PlanName = sample
SimulationMode = Beamlet
NbrSpots = 3
ImageSize = 2 3 4
VoxelSpacing = 2.0 3.0 5.0
Offset = 10.0 20.0 30.0
BinaryFile = Sparse_Dose.bin
`;

/** A spot is its field, then runs: the first voxel, then the values. */
export function mcsquareBinary(spots) {
  const [u32, f32] = [Uint32Array, Float32Array].map((Type) => (numbers) => Buffer.from(Type.from(numbers).buffer));
  return Buffer.concat(
    spots.flatMap(([field, ...runs]) => [
      u32([runs.flat().length - runs.length, field, 1]),
      f32([0, 0]),
      ...runs.flatMap(([first, ...values]) => [u32([values.length, first]), f32(values)]),
    ]),
  );
}

export const mcsquareFiles = (changes = {}) =>
  filesOf({
    "Sparse_Dose.txt": MCSQUARE_HEADER,
    "Sparse_Dose.bin": mcsquareBinary([[1, [16, 7]], [1], [4, [0, 1, 2], [23, 3]]]),
    ...changes,
  });

export const CORT_GRID = `number of voxels [cerr x] right -> left = 2
number of voxels [cerr gui y] patient post -> ant = 3
number of voxels in [cerr gui z] patient head -> feet = 4
x position of dose voxel 1 (cm) = 1.0
y position of dose voxel 1 (cm) = -2.0
z position of dose voxel 1 (cm) = -4.5
x [horizontal] voxel size (cm) = 0.2
y [vertical] voxel size (cm) = -0.3
z [sup/inf] voxel size (cm) = 0.5
isocenter (cm) = 1.1, -2.3, -3.75
`;

/** A field whose beamlets each give a dose to one voxel, counted from 0. */
export const cortField = (beamlets, voxels = 24) =>
  writeMat({
    D: new Sparse(
      Array.from({ length: voxels }, (_, row) => beamlets.map(([voxel, dose]) => (voxel === row ? dose : 0))),
    ),
  });

export const cortFiles = (changes = {}) =>
  filesOf({
    "Gantry100_Couch0_D.mat": cortField([[0, 5]]),
    "Gantry20.5_Couch10_D.mat": cortField([[0, 4]]),
    "Gantry20.5_Couch-5_D.mat": cortField([
      [0, 2],
      [23, 3],
    ]),
    "Gantry-30_Couch0_D.mat": cortField([[9, 7]]),
    "PTV_68_VOILIST.mat": writeMat({ v: Float64Array.of(24, 10, 10) }),
    "Core_VOILIST.mat": writeMat({ v: 1 }),
    "CTVOXEL_INFO.txt": CORT_GRID,
    ...changes,
  });

/** Index (0, 1, 2) of the cube. */
export const OPENKBP_HOT_VOXEL = 130;

export const openKbpMatrix = (dose, voxels = 128 ** 3) =>
  writeNpz({
    voxels,
    beams: 1,
    starts: Int32Array.of(0, 1),
    rows: Int32Array.of(OPENKBP_HOT_VOXEL),
    values: Float64Array.of(dose),
    scale: 1,
  });

export const openKbpFiles = (changes = {}) =>
  filesOf({
    "dij.npz": openKbpMatrix(7),
    "PTV70.csv": ",data\n130,\n0,\n",
    "possible_dose_mask.csv": ",data\n0,\n130,\n2097151,\n",
    "ct.csv": ",data\n130,1000.0\n",
    "dose.csv": ",data\n130,70.0\n",
    "beamlet_indices.csv": "row,column,angle\n1,1,1\n",
    "voxel_dimensions.csv": "3.000000000000000000e+00\n2.000000000000000000e+00\n5.000000000000000000e+00\n",
    ...changes,
  });

/** `readMatrix` reads the `files` of each. */
export function matrixSamples() {
  return [
    ...MATRIX_FIXTURES.map((name) => ({ name, files: [fixture(name)] })),
    { name: "MCsquare", files: mcsquareFiles() },
    { name: "CORT", files: cortFiles() },
    { name: "OpenKBP", files: openKbpFiles() },
  ];
}
