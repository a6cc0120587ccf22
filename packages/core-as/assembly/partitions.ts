// A band of coordinate descent on several threads. The slots are dealt out to partitions, and a task is one partition of
// one band. For each column, a task posts its part of the gradient, waits for the other parts, and takes the same step on
// its own slots as all the others do. So the steps are those of a sweep on one thread, but for the order of a sum.
//
// A task can be left at any wait and taken up by any thread. So a thread that is late, or has lost its core, costs only time.
import { indexAt, Pointer, recordAt } from "./arrays";
import {
  addDense,
  addStrip,
  bandOf,
  bandSize,
  denseGradient,
  hingeGradient,
  refreshBuffer,
  SweepBandArguments,
  SweepCounts,
  settleColumn,
  VISIT_WORK,
} from "./coordinates";
import { stripOf } from "./strips";

/** What it takes for a post to reach another core, in tiles. */
const POST_WORK: usize = 100;
/** Looks without progress after which a thread leaves its tasks to others: some tenths of a millisecond. */
const MOST_LOOKS = 30_000;
/** A task's claim, its progress and its two posts each have a cache line. */
const LINE_BYTES: usize = 64;
const NONE: i32 = -1;

@unmanaged
class Claim {
  /** One more than the chunk that may work on the task now, or 0. */
  holder: u32;
  /** Whether the task's own chunk is running. */
  isAttended: u32;
}

@unmanaged
class Progress {
  /** The columns for which it has posted, and those whose step it has taken. */
  posted: usize;
  stepped: usize;
  hasBegun: usize;
  /** The posted column's value before its step. */
  from: f32;
  work: usize;
  /** The work on the longest path to here. */
  clock: usize;
}

/** A task is never two columns ahead of another, so two of these take turns. */
@unmanaged
class Post {
  /** One more than the column's place in the band. It is written last. */
  stamp: u32;
  gradient: f32;
  clock: usize;
}

@unmanaged
class SweepPartitionsArguments {
  sweep: SweepBandArguments;
  /** 1 or 2. Task t is partition t mod partitions of band t / partitions. */
  bands: usize;
  /** The first column of the second chunk of columns. */
  middle: usize;
  /** Zero on entry: four cache lines for each task. */
  tasks: Pointer<u8>;
}

function loadShared(address: usize): u32 {
  return ASC_FEATURE_THREADS ? atomic.load<u32>(address) : load<u32>(address);
}

function storeShared(address: usize, value: u32): void {
  if (ASC_FEATURE_THREADS) atomic.store<u32>(address, value);
  else store<u32>(address, value);
}

function claimOf(args: SweepPartitionsArguments, task: usize): usize {
  return args.tasks + 4 * LINE_BYTES * task;
}

function progressOf(args: SweepPartitionsArguments, task: usize): Progress {
  return changetype<Progress>(claimOf(args, task) + LINE_BYTES);
}

function postOf(args: SweepPartitionsArguments, task: usize, place: usize): Post {
  return changetype<Post>(claimOf(args, task) + (2 + (place & 1)) * LINE_BYTES);
}

/** Whether the chunk holds the task now. */
function hold(args: SweepPartitionsArguments, task: usize, chunk: usize): bool {
  const at = claimOf(args, task) + offsetof<Claim>("holder");
  const own = (chunk as u32) + 1;
  const holder = loadShared(at);
  return ASC_FEATURE_THREADS && holder === 0 ? atomic.cmpxchg<u32>(at, 0, own) === 0 : holder === own;
}

function letGo(args: SweepPartitionsArguments, task: usize, chunk: usize): void {
  const at = claimOf(args, task) + offsetof<Claim>("holder");
  if (loadShared(at) === (chunk as u32) + 1) storeShared(at, 0);
}

/** The last partition has the dense rows too. */
function begin(args: SweepPartitionsArguments, band: usize, partition: usize): void {
  const state = args.sweep.state;
  const firstSlots = state.matrix.firstSlots;
  const first = indexAt(firstSlots, 3 * partition) << 2;
  const end =
    partition + 1 === state.matrix.partitions ? state.residualBytes : indexAt(firstSlots, 3 * partition + 3) << 2;
  for (let chunk = band; chunk < 2; chunk += args.bands) refreshBuffer(state, chunk, first, end);
}

/** Goes on with a task until it has to wait. Returns for which task, or NONE at its end. */
export function advanceTask(args: SweepPartitionsArguments, task: usize): i32 {
  const sweep = args.sweep;
  const state = sweep.state;
  const matrix = state.matrix;
  const partitions = matrix.partitions;
  const band = task / partitions;
  const partition = task - band * partitions;
  const isLast = partition + 1 === partitions;
  const columns = bandOf(sweep, band, band * args.middle);
  const buffer = state.buffers + band * state.residualBytes;
  const own = progressOf(args, task);
  if (!own.hasBegun) begin(args, band, partition);
  own.hasBegun = 1;
  for (const count = bandSize(sweep, band); own.stepped < count; own.stepped++) {
    const place = own.stepped;
    const j = indexAt(columns, place);
    const strip = stripOf(matrix, j, partition);
    const tiles = strip.end - strip.first;
    if (own.posted === place) {
      const post = postOf(args, task, place);
      post.gradient = hingeGradient(strip, matrix.tileBlocks, matrix.tileValues, buffer);
      if (isLast) post.gradient += denseGradient(state, j, buffer, args.bands as f32);
      own.from = load<f32>(state.x + (j << 2));
      own.work += tiles + VISIT_WORK;
      own.clock += tiles + VISIT_WORK;
      post.clock = own.clock + POST_WORK;
      storeShared(changetype<usize>(post), ++own.posted as u32);
    }
    let gradient = load<f32>(state.linear + (j << 2));
    for (let other = task - partition, end = other + partitions; other < end; other++) {
      const post = postOf(args, other, place);
      if (loadShared(changetype<usize>(post)) !== (own.posted as u32)) return other as i32;
      gradient += post.gradient;
      own.clock = max(own.clock, post.clock);
    }
    const to = max(load<f32>(state.lower + (j << 2)), own.from - gradient / load<f32>(state.curvature + (j << 2)));
    if (to !== own.from) {
      addStrip(strip, matrix.tileBlocks, matrix.tileValues, buffer, to - own.from);
      own.work += tiles;
      own.clock += tiles;
    }
    if (!isLast) continue;
    addDense(state, j, buffer, to - own.from);
    settleColumn(sweep, j, to);
  }
  return NONE;
}

/** Works on a task whose own chunk is not running. */
function help(args: SweepPartitionsArguments, task: usize, chunk: usize): void {
  if (loadShared(claimOf(args, task) + offsetof<Claim>("isAttended")) || !hold(args, task, chunk)) return;
  advanceTask(args, task);
  letGo(args, task, chunk);
}

/** A chunk is a run of tasks. It may leave them unfinished. */
export function sweepPartitions(chunk: usize, cuts: Pointer<u32>, args: SweepPartitionsArguments): void {
  const first = indexAt(cuts, chunk);
  const end = indexAt(cuts, chunk + 1);
  for (let task = first; task < end; task++) storeShared(claimOf(args, task) + offsetof<Claim>("isAttended"), 1);
  for (let looks = 0, lastSteps: usize = 0, isOpen = true; isOpen && looks < MOST_LOOKS; looks++) {
    let steps: usize = 0;
    isOpen = false;
    for (let task = first; task < end; task++) {
      const awaited = hold(args, task, chunk) ? advanceTask(args, task) : (task as i32);
      if (awaited !== NONE) {
        isOpen = true;
        help(args, awaited as usize, chunk);
      }
      steps += progressOf(args, task).stepped;
    }
    if (steps !== lastSteps) looks = 0;
    lastSteps = steps;
  }
  for (let task = first; task < end; task++) {
    letGo(args, task, chunk);
    storeShared(claimOf(args, task) + offsetof<Claim>("isAttended"), 0);
  }
}

/** Finishes what the chunks left, and counts each band's work. */
export function finishPartitions(args: SweepPartitionsArguments): void {
  const partitions = args.sweep.state.matrix.partitions;
  const tasks = args.bands * partitions;
  for (let isOpen = true; isOpen; ) {
    isOpen = false;
    for (let task: usize = 0; task < tasks; task++) if (advanceTask(args, task) !== NONE) isOpen = true;
  }
  for (let band: usize = 0; band < 2; band++) {
    const counts = recordAt<SweepCounts>(args.sweep.counts, band);
    counts.work = 0;
    counts.longestPath = 0;
    for (let task = band * partitions; task < min(tasks, (band + 1) * partitions); task++) {
      counts.work += progressOf(args, task).work;
      counts.longestPath = max(counts.longestPath, progressOf(args, task).clock);
    }
  }
}
