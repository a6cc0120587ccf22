// A small PortPy patient, as files by their paths.
import * as h5 from "h5wasm";

const { FS } = await h5.ready;

/** `datasets` has [values, shape] by path. */
export function hdf5(datasets) {
  const file = new h5.File("patient.h5", "w");
  for (const [path, [data, shape = [data.length]]] of Object.entries(datasets)) {
    const steps = path.split("/");
    const group = steps.slice(0, -1).reduce((own, step) => own.get(step) ?? own.create_group(step), file);
    group.create_dataset({ name: steps.at(-1), data, shape });
  }
  file.close();
  const bytes = FS.readFile("patient.h5");
  FS.unlink("patient.h5");
  return bytes;
}

export const json = (value) => Buffer.from(JSON.stringify(value, null, 1));

/** One line of 12 CT voxels, of 0.5 cc each. */
const line = (values, Type = Uint8Array) => [Type.from(values), [1, 1, 12]];

/**
 * Beamlets of 10 mm, in 3 rows of 5. The outline has the centres of 6 and 8, passes 2 mm from that of 11, and leaves
 * out 7. So 6, 7, 8 and 11 are kept. Beamlet b gives row r the dose (id + 1) (r + 1) b / 100.
 */
export function beam(id, change = {}) {
  const name = `Beam_${id}_Data.h5`;
  const beamlets = [...Array(15).keys()];
  const entries = [0, 1, 2, 3, 4].flatMap((row) => beamlets.flatMap((b) => [row, b, ((id + 1) * (row + 1) * b) / 100]));
  return {
    [`Beams/Beam_${id}_MetaData.json`]: json({
      ID: id,
      beamlets: {
        position_x_mm_File: `${name}/beamlets/position_x_mm`,
        position_y_mm_File: `${name}/beamlets/position_y_mm`,
      },
      BEV_structure_contour_points_File: `${name}/BEV`,
      influenceMatrixSparse_File: `${name}/inf_matrix_sparse`,
    }),
    [`Beams/${name}`]: hdf5({
      "beamlets/position_x_mm": [Float32Array.from(beamlets, (b) => 10 * (b % 5))],
      "beamlets/position_y_mm": [Float32Array.from(beamlets, (b) => -10 * Math.floor(b / 5))],
      "BEV/PTV/Segment_1": [Float64Array.of(4, -4, 16, -4, 16, -18, 4, -18), [4, 2]],
      "BEV/PTV/Segment_2": [Float64Array.of(24, -4, 36, -4, 36, -17, 24, -17), [4, 2]],
      inf_matrix_sparse: [Float64Array.from(entries), [75, 3]],
      ...change,
    }),
  };
}

export function patient() {
  const masks = {
    PTV: line([0, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0]),
    CORD: line([0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1]),
    BODY: line([0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]),
  };
  return {
    "OptimizationVoxels_MetaData.json": json({
      ct_voxel_resolution_xyz_mm: [10, 5, 10],
      ct_to_dose_voxel_map_File: "OptimizationVoxels_Data.h5/ct_to_dose_voxel_map",
    }),
    "OptimizationVoxels_Data.h5": hdf5({
      ct_to_dose_voxel_map: line([-1, 0, 1, 1, 1, 2, 2, 3, 3, 4, 4, -1], Int32Array),
    }),
    "StructureSet_MetaData.json": json(
      Object.keys(masks).map((name) => ({
        name,
        fraction_of_vol_in_calc_box: name === "CORD" ? 0.75 : 1,
        structure_mask_3d_File: `StructureSet_Data.h5/${name}`,
      })),
    ),
    "StructureSet_Data.h5": hdf5(masks),
    "PlannerBeams.json": json({ IDs: [10, 0] }),
    ...beam(0),
    ...beam(2),
    ...beam(10),
  };
}

export const OBJECTIVES = {
  prescription_gy: 60,
  objective_functions: [
    { type: "quadratic-underdose", structure_name: "PTV", weight: 1000, dose_perc: 100 },
    { type: "quadratic-overdose", structure_name: "CORD", weight: 10, dose_gy: "0.5*prescription_gy + 3" },
    { type: "quadratic", structure_name: "RIND", structure_def: "(PTV+20) - PTV", weight: 2 },
    { type: "smoothness-quadratic", weight: 100 },
  ],
  constraints: [{ type: "max_dose", parameters: { structure_name: "CORD" }, constraints: { limit_dose_perc: 200 } }],
};

export const CRITERIA = {
  pres_per_fraction_gy: 2,
  num_of_fractions: 30,
  criteria: [
    {
      type: "max_dose",
      parameters: { structure_name: "CORD" },
      constraints: { limit_dose_gy: 130, goal_dose_gy: 100 },
    },
    { name: "mean_dose", parameters: { structure_name: "CORD" }, constraints: { limit_dose_gy: 75 } },
  ],
};
