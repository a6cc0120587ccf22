// Ray tracing by Amanatides and Woo's grid traversal: depth = sum over the cells crossed of density x length.
import { indexAt, Pointer } from "./arrays";

/** How a ray crosses the grid along one axis. */
@unmanaged
class RayAxis {
  cellCount: i32;
  /** -1, 0 or 1, towards the source. */
  step: i32;
  /** The length of ray between two of this axis's planes. */
  lengthPerCell: f64;
}

@unmanaged
class TraceDepthsArguments {
  cells: Pointer<i32>;
  /** Axis 0 varies fastest. */
  density: Pointer<f32>;
  axis0: RayAxis;
  axis1: RayAxis;
  axis2: RayAxis;
  /** Out. */
  depths: Pointer<f32>;
}

/** Walks from a cell's centre to the grid's edge, cell by cell. */
function depthOf(cell: usize, args: TraceDepthsArguments): f64 {
  const density = args.density;
  const count0 = args.axis0.cellCount;
  const count1 = args.axis1.cellCount;
  const count2 = args.axis2.cellCount;
  const step0 = args.axis0.step;
  const step1 = args.axis1.step;
  const step2 = args.axis2.step;
  const length0 = args.axis0.lengthPerCell;
  const length1 = args.axis1.lengthPerCell;
  const length2 = args.axis2.lengthPerCell;
  let i0 = (cell as i32) % count0;
  let i1 = ((cell as i32) / count0) % count1;
  let i2 = (cell as i32) / (count0 * count1);
  let next0 = length0 / 2;
  let next1 = length1 / 2;
  let next2 = length2 / 2;
  let travelled: f64 = 0;
  let depth: f64 = 0;
  while ((i0 as u32) < (count0 as u32) && (i1 as u32) < (count1 as u32) && (i2 as u32) < (count2 as u32)) {
    const here = load<f32>(density + (((i0 + count0 * (i1 + count1 * i2)) as usize) << 2)) as f64;
    const before = travelled;
    if (next0 <= next1 && next0 <= next2) {
      travelled = next0;
      next0 += length0;
      i0 += step0;
    } else if (next1 <= next2) {
      travelled = next1;
      next1 += length1;
      i1 += step1;
    } else {
      travelled = next2;
      next2 += length2;
      i2 += step2;
    }
    depth += here * (travelled - before);
  }
  return depth;
}

export function traceDepths(chunk: usize, cuts: Pointer<u32>, args: TraceDepthsArguments): void {
  const cells = args.cells;
  const depths = args.depths;
  for (let i = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); i < end; i++) {
    store<f32>(depths + (i << 2), depthOf(indexAt(cells, i), args) as f32);
  }
}
