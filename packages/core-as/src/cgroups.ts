// The limits that Linux's control groups, v1 or v2, put on this process. A group is bound by those of its parents too.

/** A file's text, or undefined if it cannot be read. */
export type ReadText = (path: string) => string | undefined;

type Controller = "cpu" | "memory";

interface Mount {
  /** The group that is seen at `folder`. */
  root: string;
  folder: string;
}

/** mountinfo writes a space as \040. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
}

/** Where a v1 controller is mounted, or with "" the one hierarchy of v2. */
function mountsOf(read: ReadText, controller: Controller | ""): Mount[] {
  const mounts = (read("/proc/self/mountinfo") ?? "").split("\n").flatMap((line): Mount[] => {
    const [own, system = ""] = line.split(" - ");
    const [type, , options = ""] = system.split(" ");
    const [root, folder] = own.split(" ").slice(3).map(unescaped);
    const isMeant = controller ? type === "cgroup" && options.split(",").includes(controller) : type === "cgroup2";
    return isMeant ? [{ root, folder }] : [];
  });
  return mounts.length > 0 ? mounts : [{ root: "/", folder: `/sys/fs/cgroup${controller && `/${controller}`}` }];
}

/** The folders of a group and of those of its parents that the mount shows. */
function foldersAbove(group: string, { root, folder }: Mount): string[] {
  const isInside = root === "/" || `${group}/`.startsWith(`${root}/`);
  const parts = isInside ? group.slice(root.length).split("/").filter(Boolean) : [];
  return [folder, ...parts.map((_, i) => [folder, ...parts.slice(0, i + 1)].join("/"))];
}

function foldersOf(read: ReadText, controller: Controller): string[] {
  return (read("/proc/self/cgroup") ?? "").split("\n").flatMap((line) => {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (controllers !== "" && !controllers?.split(",").includes(controller)) return [];
    return mountsOf(read, controllers && controller).flatMap((mount) => foldersAbove(group, mount));
  });
}

/** No limit is written as "max" in v2, and as -1 or nearly 2^63 in v1. */
function limitIn(text: string | undefined): number {
  const limit = Number(text);
  return limit > 0 && limit < 2 ** 62 ? limit : Infinity;
}

/** In cores, perhaps with a fraction. Infinity if there is no quota. */
export function cpuQuota(read: ReadText): number {
  const quotas = foldersOf(read, "cpu").map((folder) => {
    const [quota, period] =
      read(`${folder}/cpu.max`)?.split(" ") ??
      ["cpu.cfs_quota_us", "cpu.cfs_period_us"].map((name) => read(`${folder}/${name}`));
    return Number(period) > 0 ? limitIn(quota) / Number(period) : Infinity;
  });
  return Math.min(...quotas);
}

function memoryLeftIn(read: ReadText, folder: string): number {
  const own = (name: string): string | undefined => read(`${folder}/memory.${name}`);
  const statistics = own("stat") ?? "";
  const statistic = (name: string): string | undefined => new RegExp(`^${name} (\\d+)`, "m").exec(statistics)?.[1];
  // v1 also gives the least limit of the parents, which a container cannot see.
  const limits = [own("max"), own("high"), own("limit_in_bytes"), statistic("hierarchical_memory_limit")];
  const usage = Number(own("current") ?? own("usage_in_bytes") ?? 0);
  const cache = ["active_file", "inactive_file"].reduce(
    (sum, name) => sum + Number(statistic(`total_${name}`) ?? statistic(name) ?? 0),
    0,
  );
  return Math.max(0, Math.min(...limits.map(limitIn)) - Math.max(0, usage - cache));
}

/** Bytes up to the nearest limit, or Infinity. Cached files count as free, since the kernel drops them when it must. */
export function memoryLeft(read: ReadText): number {
  return Math.min(...foldersOf(read, "memory").map((folder) => memoryLeftIn(read, folder)));
}
