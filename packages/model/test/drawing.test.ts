import { unzlibSync } from "fflate";
import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { createCase, doseOf, dvh } from "../src/index.ts";
import {
  cursorInPlane,
  doseColours,
  drawPlane,
  drawProgress,
  PLANE_AXES,
  sceneOf,
  viewOf,
  voxelAt,
} from "../src/report/index.ts";

/** 2 x 3 x 4 voxels with y fastest, all dosed, and one hot at the patient's left, back and feet. */
function hotCorner(sign) {
  const axis = (count) => Float64Array.from(range(count), (i) => 5 * sign * i);
  const hot = sign > 0 ? 2 + 3 * 1 : 6 * 3;
  const values = Float64Array.from(range(24), (voxel) => (voxel === hot ? 50 : 1e-3));
  const matrix = {
    voxels: 24,
    beams: 1,
    starts: Int32Array.of(0, 24),
    rows: Int32Array.from(range(24)),
    values,
    scale: 1,
  };
  const plain = createCase({
    matrix,
    classes: [{ name: "Hot", voxels: [hot], min: 1, penalty: [{ type: "step", dose: 40 }] }, { name: "Rest" }],
  });
  return { hot, problem: { ...plain, grid: { x: axis(2), y: axis(3), z: axis(4), order: "yxz" } } };
}

/** The pixels that are not grey, as "column of columns, row of rows". */
function colouredPixels(markup) {
  const png = Buffer.from(/base64,([^"]*)/.exec(`${markup}`)[1], "base64");
  const columns = png.readUInt32BE(16);
  const rows = png.readUInt32BE(20);
  const data = unzlibSync(png.subarray(41, 41 + png.readUInt32BE(33)));
  const stride = data.length / rows;
  return range(rows * columns).flatMap((i) => {
    const column = i % columns;
    const row = Math.floor(i / columns);
    const [red, , blue] = data.subarray(row * stride + 1 + (column * (stride - 1)) / columns);
    return Math.abs(red - blue) > 50 ? `${column + 1}/${columns}, ${row + 1}/${rows}` : [];
  });
}

test.each([1, -1])("a hot voxel is drawn where a radiologist looks for it, with axes of sign %i", (sign) => {
  const { problem, hot } = hotCorner(sign);
  const { stage, classes } = sceneOf(problem);
  const { dose, givenUp } = viewOf(problem, [1]);
  const cursor = stage.firstCursor;
  const drawn = PLANE_AXES.map((axis) =>
    colouredPixels(drawPlane(stage, classes, { axis, cursor, dose, colours: doseColours(50) })),
  );
  expect(drawn).toEqual([["2/2, 3/3"], ["2/2, 4/4"], ["3/3, 4/4"]]);
  for (const axis of PLANE_AXES) expect(voxelAt(stage, cursorInPlane(stage, axis, cursor, 0.9, 0.9))).toBe(hot);
  expect(range(24).filter((voxel) => givenUp[voxel])).toEqual([hot]);
});

test("a voxel that no plan can spare is drawn apart from one that this plan gives up", () => {
  const { problem, hot } = hotCorner(1);
  const { stage, classes } = sceneOf(problem);
  const marksWith = (unavoidable) => {
    const { dose, givenUp } = viewOf(problem, [1], unavoidable);
    const plane = { axis: PLANE_AXES[0], cursor: stage.firstCursor, dose, givenUp, colours: doseColours(50) };
    return `${drawPlane(stage, classes, plane)}`.match(/hatching|unavoidable/g);
  };
  expect([marksWith([]), marksWith([hot]), marksWith([hot + 1])]).toEqual([
    ["hatching"],
    ["unavoidable"],
    ["hatching"],
  ]);
});

test("the drawn DVH is the exported one", () => {
  const doses = range(40).map((i) => 0.1 + ((i * 7.31) % 60));
  const problem = createCase({ voxels: 40, beams: [{ voxels: range(40), doses }], classes: [{ name: "All" }] });
  const [drawn] = viewOf(problem, [1]).dvhs;
  const exported = dvh(doseOf(problem.matrix, [1]), problem.classes[0].voxels, drawn.dose[1]);
  expect(drawn.percent.slice(0, 249)).toEqual(exported.percent.slice(0, 249));
});

test("a bound below the scale is not drawn at its edge", () => {
  const history = [1e6, 1e4].map((penalty, seconds) => ({ seconds, penalty, lowerBound: 0 }));
  expect(`${drawProgress(history, { width: 400, height: 200 })}`.match(/<circle/g)).toHaveLength(1);
});
