import { expect, test } from "vitest";
import { cpuQuota, memoryLeft } from "../src/cgroups.ts";

const ROOT = "/sys/fs/cgroup";
const NO_LIMIT_V1 = "9223372036854771712\n";

/** A machine whose process is in `groups`, with these files below the usual mount. */
const machine = (groups, files, mounts) => (path) =>
  ({ "/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts })[path] ??
  files[path.startsWith(`${ROOT}/`) ? path.slice(ROOT.length + 1) : path];

test.each([
  ["a container, v2", machine("0::/\n", { "cpu.max": "150000 100000\n" }), 1.5],
  ["a parent, v2", machine("0::/a/b\n", { "a/cpu.max": "300000 100000\n", "a/b/cpu.max": "max 100000\n" }), 3],
  [
    "a container that sees its own group as the mount, v1",
    machine(
      "4:cpu,cpuacct:/docker/1\n3:cpuset:/docker/1\n",
      { "cpu,cpuacct/cpu.cfs_quota_us": "100000\n", "cpu,cpuacct/cpu.cfs_period_us": "50000\n" },
      `30 25 0:26 /docker/1 ${ROOT}/cpu,cpuacct ro shared:9 - cgroup cgroup rw,cpu,cpuacct\n`,
    ),
    2,
  ],
  [
    "a mount with a space in its path",
    machine(
      "0::/a\n",
      { "/my groups/a/cpu.max": "400000 100000\n" },
      "30 25 0:26 / /my\\040groups rw - cgroup2 none rw\n",
    ),
    4,
  ],
  [
    "no quota, v1",
    machine("1:cpu:/\n", { "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" }),
    Infinity,
  ],
  ["an empty file", machine("0::/\n", { "cpu.max": "" }), Infinity],
  ["no control groups", () => undefined, Infinity],
])("the CPU quota of %s", (_, read, cores) => {
  expect(cpuQuota(read)).toBe(cores);
});

test.each([
  [
    "a job above the task, v2",
    machine("0::/slurm/job/step/task\n", {
      "slurm/job/memory.max": "8000\n",
      "slurm/job/memory.current": "3000\n",
      "slurm/job/memory.stat": "anon 1000\ninactive_file 1500\nactive_file 500\n",
      "slurm/job/step/task/memory.max": "max\n",
    }),
    7000,
  ],
  [
    "a job above the task, v1",
    machine("5:memory:/slurm/job/task\n0::/\n", {
      "memory/slurm/job/memory.limit_in_bytes": "8000\n",
      "memory/slurm/job/memory.usage_in_bytes": "3000\n",
      "memory/slurm/job/memory.stat": "inactive_file 0\ntotal_inactive_file 1000\n",
      "memory/slurm/job/task/memory.limit_in_bytes": NO_LIMIT_V1,
    }),
    6000,
  ],
  [
    "a parent that is out of sight, v1",
    machine("5:memory:/\n", {
      "memory/memory.limit_in_bytes": NO_LIMIT_V1,
      "memory/memory.stat": "hierarchical_memory_limit 5000\n",
    }),
    5000,
  ],
  ["a throttled group", machine("0::/\n", { "memory.max": "9000\n", "memory.high": "4000\n" }), 4000],
  ["a full group", machine("0::/\n", { "memory.high": "4000\n", "memory.current": "4100\n" }), 0],
  ["no limit", machine("0::/a\n", { "a/memory.max": "max\n", "a/memory.current": "10\n" }), Infinity],
  ["no control groups", () => undefined, Infinity],
])("the memory left in %s", (_, read, bytes) => {
  expect(memoryLeft(read)).toBe(bytes);
});
