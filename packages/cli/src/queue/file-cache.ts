import type { StoredFile } from "../batch/job.ts";

/** The files that a worker has fetched, by hash. They stay in memory, so no patient's data is left on its disk. */
export class FileCache {
  /** The least recently used first. */
  private readonly files = new Map<string, { size: number; bytes: Promise<Uint8Array | undefined> }>();
  private heldBytes = 0;

  constructor(private readonly mostBytes: number) {}

  /** A copy of the file, or undefined if `download` does not find it. */
  async get(
    { hash, size }: StoredFile,
    download: () => Promise<Uint8Array | undefined>,
  ): Promise<Uint8Array | undefined> {
    // One that cannot be kept needs no copy, and pushes no other out.
    if (size > this.mostBytes) return download().catch(() => undefined);
    const entry = this.files.get(hash) ?? { size, bytes: download().catch(() => undefined) };
    this.drop(hash);
    this.files.set(hash, entry);
    this.heldBytes += entry.size;
    for (const oldest of this.files.keys()) {
      if (this.heldBytes <= this.mostBytes && this.files.size <= 1000) break;
      this.drop(oldest);
    }
    const bytes = await entry.bytes;
    if (!bytes) this.drop(hash);
    return bytes && new Uint8Array(bytes);
  }

  private drop(hash: string): void {
    this.heldBytes -= this.files.get(hash)?.size ?? 0;
    this.files.delete(hash);
  }
}
