// The files of a batch on this machine's disk. Their bytes are kept from the reading that hashes them to their last use.
import { type Stats, statSync } from "node:fs";
import { InputError } from "@minpen/model";
import type { NamedBytes } from "@minpen/model/formats";
import { isMat } from "@minpen/model/internal/formats";
import { fileError, readBytes } from "../files.ts";
import { hashAside, SMALL_BYTES, withFile } from "./disk.ts";
import { hashOf, type StoredFile } from "./job.ts";

/** A file that was written just now may change again within the same tick of the disk's clock. */
const SETTLED_AFTER_MS = 2000;

interface Known {
  /** Its hash is empty until it has been read whole. */
  file: StoredFile;
  isMat: boolean;
  /** A pipe or a case in a manifest, which cannot be read again. */
  isOnlyCopy?: boolean;
  stamp?: string;
  bytes?: Uint8Array;
  reading?: Promise<Uint8Array>;
  /** How many uses are still to come. */
  wanted: number;
  /** How many cases are on their way to be solved with it. */
  pins: number;
  /** What it adds to `idleBytes`. */
  counted: number;
}

function statOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    throw fileError(path, "read", error);
  }
}

const stampOf = ({ size, ino, mtimeMs, ctimeMs }: Stats): string => [size, ino, mtimeMs, ctimeMs].join();

export class LocalFiles {
  /** By name. */
  private readonly known = new Map<string, Known>();
  private idleBytes = 0;

  /** Files that no case has pinned are kept within `mostIdleBytes`. The others are read again when they are needed. */
  constructor(private readonly mostIdleBytes: number) {}

  /** Throws if it cannot be read. Of a large file, this reads only the head. Each name has one `StoredFile`. */
  async open(name: string): Promise<StoredFile> {
    const known = this.known.get(name);
    if (known) return known.file;
    const stats = statOf(name);
    if (!stats.isFile()) return this.adopt(readBytes(name));
    const file = { name, hash: "", size: stats.size };
    const own: Known = { file, isMat: false, wanted: 0, pins: 0, counted: 0 };
    own.isMat = isMat({ name, bytes: await (file.size <= SMALL_BYTES ? this.load(own) : this.headOf(file)) });
    this.known.set(name, own);
    return file;
  }

  /** For bytes that no file holds. */
  adopt({ name, bytes }: NamedBytes): StoredFile {
    const known = this.known.get(name);
    if (known) return known.file;
    const file = { name, hash: hashOf(bytes), size: bytes.length };
    const uses = { wanted: 0, pins: 0, counted: 0 };
    this.known.set(name, { file, isMat: isMat({ name, bytes }), isOnlyCopy: true, bytes, ...uses });
    return file;
  }

  isMat(file: StoredFile): boolean {
    return this.of(file).isMat;
  }

  /** Whether no case has read it or is about to. */
  isUnread(file: StoredFile): boolean {
    return !file.hash && this.of(file).pins === 0;
  }

  headOf({ name }: StoredFile): Promise<Uint8Array> {
    return withFile(name, (read) => read(0, SMALL_BYTES));
  }

  /** The bytes are only lent. */
  async read(file: StoredFile): Promise<NamedBytes> {
    return { name: file.name, bytes: await this.load(this.of(file)) };
  }

  /** Fills in its hash. */
  async hash(file: StoredFile): Promise<void> {
    if (!file.hash) await this.load(this.of(file));
  }

  /** Bytes that the caller may keep. They are no copy if it will not ask again, and no other use is to come. */
  async take(file: StoredFile, mayAskAgain: boolean): Promise<Uint8Array> {
    const known = this.of(file);
    if (known.isOnlyCopy || mayAskAgain || known.wanted > 1) return new Uint8Array(await this.load(known));
    const { bytes } = known;
    if (!bytes) return this.fromDisk(known);
    known.bytes = undefined;
    this.account(known);
    return bytes;
  }

  /** Announces a use, or with -1 ends one. */
  want(file: StoredFile, change: 1 | -1): void {
    this.of(file).wanted += change;
    this.dropIfUnwanted(file);
  }

  /** Keeps its bytes whatever their size, or with -1 ends that. */
  pin(file: StoredFile, change: 1 | -1): void {
    const known = this.of(file);
    known.pins += change;
    this.account(known);
  }

  /** Call this once every use has been announced. */
  dropUnwanted(): void {
    for (const { file } of this.known.values()) this.dropIfUnwanted(file);
  }

  dropIfUnwanted(file: StoredFile): void {
    const known = this.of(file);
    if (known.wanted > 0 || known.isOnlyCopy) return;
    known.bytes = undefined;
    this.account(known);
  }

  private of({ name }: StoredFile): Known {
    const known = this.known.get(name);
    if (!known) throw new Error(`${name} has not been opened`);
    return known;
  }

  private account(known: Known): void {
    this.idleBytes -= known.counted;
    known.counted = 0;
    if (!known.bytes || known.pins > 0 || known.isOnlyCopy) return;
    if (this.idleBytes + known.bytes.length > this.mostIdleBytes) known.bytes = undefined;
    else known.counted = known.bytes.length;
    this.idleBytes += known.counted;
  }

  private async load(known: Known): Promise<Uint8Array> {
    if (known.bytes) return known.bytes;
    known.reading ??= this.fromDisk(known)
      .then((bytes) => {
        known.bytes = bytes;
        this.account(known);
        return bytes;
      })
      .finally(() => (known.reading = undefined));
    return known.reading;
  }

  private async fromDisk(known: Known): Promise<Uint8Array> {
    const { file } = known;
    const { name } = file;
    const bytes =
      file.size <= SMALL_BYTES ? readBytes(name).bytes : await withFile(name, (read, size) => read(0, size));
    const stats = statOf(name);
    if (!file.hash) {
      if (Date.now() - stats.ctimeMs > SETTLED_AFTER_MS) known.stamp = stampOf(stats);
      Object.assign(file, { hash: await hashAside(bytes), size: bytes.length });
    } else if (stampOf(stats) !== known.stamp && (await hashAside(bytes)) !== file.hash)
      throw new InputError({
        file: name,
        place: "",
        reason: "it changed while the batch was running; run the batch again",
      });
    return bytes;
  }
}
