import { gzipSync } from "fflate";
import { axesOf, type Grid, stepOf } from "../../case/grid.ts";
import { risingCube } from "./dose-cube.ts";

/**
 * A volume in LPS space with x fastest and every axis rising, so that even a viewer which ignores directions shows it
 * the right way round. The origin is the centre of the first voxel. `content` and `notes` are single lines of ASCII.
 */
export function writeNrrd(
  volume: { values: Float64Array; grid: Grid; content: string; notes: Record<string, string | number | undefined> },
  refuse: (reason: string) => never,
): Uint8Array {
  const { grid, values } = risingCube(volume.values, volume.grid, "xyz");
  const steps = axesOf(grid).map((axis) =>
    grid[axis].length === 1
      ? Infinity
      : (stepOf(grid[axis]) ?? refuse(`the grid is not evenly spaced along ${axis}, which NRRD cannot say`)),
  );
  // A single slice has a place but no thickness. It is drawn as thick as the finest spacing.
  const thickness = steps.some(Number.isFinite) ? Math.min(...steps) : 1;
  const [dx, dy, dz] = steps.map((step) => (Number.isFinite(step) ? step : thickness));
  const lines = [
    "NRRD0004",
    `content: ${volume.content}`,
    "type: double",
    "dimension: 3",
    "space: left-posterior-superior",
    `sizes: ${grid.x.length} ${grid.y.length} ${grid.z.length}`,
    `space directions: (${dx},0,0) (0,${dy},0) (0,0,${dz})`,
    "kinds: domain domain domain",
    "endian: little",
    "encoding: gzip",
    'space units: "mm" "mm" "mm"',
    `space origin: (${grid.x[0]},${grid.y[0]},${grid.z[0]})`,
    ...Object.entries(volume.notes).flatMap(([key, value]) => (value === undefined ? [] : `${key}:=${value}`)),
  ];
  const header = new TextEncoder().encode(`${lines.join("\n")}\n\n`);
  const data = gzipSync(new Uint8Array(values.buffer), { level: 1, mtime: 0 });
  const bytes = new Uint8Array(header.length + data.length);
  bytes.set(header);
  bytes.set(data, header.length);
  return bytes;
}
