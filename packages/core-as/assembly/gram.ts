// The weighted Gram matrix of the normal equations, H += D' diag(rowWeights) D, from float64 tiles.
import { indexAt, Pointer, sumOfTwo } from "./arrays";
import { Envelope } from "./cholesky";
import { ExactTiles } from "./pack";

function firstTileFrom(first: usize, end: usize, tileColumns: usize, column: usize): usize {
  let low = first;
  let high = end;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (indexAt(tileColumns, middle) < column << 2) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** One tile against itself and every tile before it in the block. */
function addRow(
  first: usize,
  own: usize,
  tileColumns: usize,
  tileValues: usize,
  rowWeights: usize,
  panels: usize,
): void {
  const i = indexAt(tileColumns, own) >> 2;
  const row = indexAt(panels, i >> 2) + ((i & 3) << 3);
  const values = tileValues + (own << 6);
  const a = f64x2.mul(v128.load(rowWeights), v128.load(values));
  const b = f64x2.mul(v128.load(rowWeights, 16), v128.load(values, 16));
  const c = f64x2.mul(v128.load(rowWeights, 32), v128.load(values, 32));
  const d = f64x2.mul(v128.load(rowWeights, 48), v128.load(values, 48));
  let column = tileColumns + (first << 2);
  for (let tile = tileValues + (first << 6); tile <= values; tile += 64, column += 4) {
    const low = f64x2.add(f64x2.mul(a, v128.load(tile)), f64x2.mul(b, v128.load(tile, 16)));
    const high = f64x2.add(f64x2.mul(c, v128.load(tile, 32)), f64x2.mul(d, v128.load(tile, 48)));
    const entry = row + (load<usize>(column) << 3);
    store<f64>(entry, load<f64>(entry) + sumOfTwo(f64x2.add(low, high)));
  }
}

@unmanaged
class AddGramArguments {
  tiles: ExactTiles;
  blocks: usize;
  rowWeights: Pointer<f64>;
  envelope: Envelope;
}

/** A chunk owns the rows of H from cuts[chunk] up to cuts[chunk + 1]. */
export function addGram(chunk: usize, cuts: Pointer<u32>, args: AddGramArguments): void {
  const blockStarts = args.tiles.blockStarts;
  const tileColumns = args.tiles.tileColumns;
  const tileValues = args.tiles.tileValues;
  const blocks = args.blocks;
  const rowWeights = args.rowWeights;
  const panels = args.envelope.panels;
  for (let block: usize = 0; block < blocks; block++) {
    const first = indexAt(blockStarts, block);
    const from = firstTileFrom(first, indexAt(blockStarts, block + 1), tileColumns, indexAt(cuts, chunk));
    const to = firstTileFrom(from, indexAt(blockStarts, block + 1), tileColumns, indexAt(cuts, chunk + 1));
    for (let own = from; own < to; own++)
      addRow(first, own, tileColumns, tileValues, rowWeights + (block << 6), panels);
  }
}
