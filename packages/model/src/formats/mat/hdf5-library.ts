// h5wasm has one instance for the whole program, and reports a fault by throwing through its C code. This keeps a
// damaged file from spoiling that instance for the files that come after it.
import type * as H5 from "h5wasm";

type Module = Awaited<typeof H5.ready>;

interface Stream {
  fd: number | null;
}

/** Parts of Emscripten's file system that its declarations leave out. */
interface FileSystem {
  streams: (Stream | null)[];
  open(path: string, flags: number, mode?: number): Stream;
  close(stream: Stream): void;
  unlink(path: string): void;
  writeFile(path: string, bytes: Uint8Array, options: { canOwn: boolean }): void;
}

const STANDARD_STREAMS = 3;
const O_EXCL = 0x80;
const O_DIRECTORY = 0x10000;

export class Hdf5Library {
  private static loaded?: Promise<Hdf5Library>;
  private readonly files: FileSystem;
  /** The instance's memory while no file was open. */
  private readonly pristine?: Uint8Array;
  private current?: { bytes: Uint8Array; path: string; id?: bigint };
  private opened = 0;
  private readonly streams: Stream[] = [];

  static load(): Promise<Hdf5Library> {
    Hdf5Library.loaded ??= import("h5wasm")
      .then(async (api) => new Hdf5Library(api, await api.ready))
      .catch((error) => {
        Hdf5Library.loaded = undefined;
        throw error;
      });
    return Hdf5Library.loaded;
  }

  private constructor(
    readonly api: typeof H5,
    readonly module: Module,
  ) {
    this.files = module.FS as unknown as FileSystem;
    module.activate_throwing_error_handler();
    if (this.isIdle) this.pristine = module.HEAPU8.slice();
  }

  /** False if the program has files of its own open in h5wasm. */
  private get isIdle(): boolean {
    return this.files.streams.slice(STANDARD_STREAMS).every((stream) => !stream);
  }

  /** The file stays open for further calls until the caller next awaits, so nobody has to close it. Calls do not nest. */
  use<Result>(bytes: Uint8Array, read: (id: bigint) => Result): Result {
    if (this.current?.bytes !== bytes) {
      this.release();
      this.current = { bytes, path: `/minpen-${this.opened++}.h5` };
      this.files.writeFile(this.current.path, bytes, { canOwn: true });
      queueMicrotask(() => this.release());
    }
    const { current } = this;
    try {
      return this.guarded(current.path, () => {
        current.id ??= this.module.open(current.path, this.module.H5F_ACC_RDONLY, false, -1, -1);
        return read(current.id);
      });
    } catch (error) {
      this.release(true);
      throw error;
    }
  }

  private guarded<Result>(path: string, call: () => Result): Result {
    const { files, module } = this;
    const { open } = files;
    let outcome = {} as { result: Result; error?: unknown };
    let reachedOut = false;
    // External links, external storage and virtual datasets all come here. So do the new scratch file in which
    // h5wasm words an error, and HDF5's search for plugins.
    files.open = (asked, flags, mode) => {
      const isAllowed = asked === path || flags & O_EXCL;
      reachedOut ||= !isAllowed && !(flags & O_DIRECTORY);
      const stream = open.call(files, isAllowed ? asked : `${path}/none`, flags, mode);
      this.streams.push(stream);
      return stream;
    };
    // An exception leaves the C stack where it was thrown. ccall puts it back after a call with an array argument.
    Object.assign(module, {
      _minpenCall: (): void => {
        try {
          outcome = { result: call() };
        } catch (error) {
          outcome.error = error;
        }
      },
    });
    module.ccall("minpenCall", null, ["array"], [[0]]);
    Object.assign(module, { _minpenCall: undefined });
    files.open = open;
    if (reachedOut) throw new Error("it refers to another file, which is not followed");
    if ("error" in outcome) throw outcome.error;
    return outcome.result;
  }

  private release(failed = false): void {
    if (!this.current) return;
    const { path, id } = this.current;
    this.current = undefined;
    let isSound = !failed;
    try {
      if (isSound && id !== undefined) this.guarded(path, () => this.module.close_file(id));
    } catch {
      isSound = false;
    }
    const leftOpen = this.streams.splice(0).filter(({ fd }) => fd !== null);
    for (const stream of leftOpen) this.files.close(stream);
    this.files.unlink(path);
    if ((!isSound || leftOpen.length > 0) && this.pristine && this.isIdle) this.module.HEAPU8.set(this.pristine);
  }
}
