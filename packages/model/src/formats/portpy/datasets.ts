import { Hdf5File, Hdf5Object } from "../mat/hdf5.ts";
import { Hdf5Library } from "../mat/hdf5-library.ts";
import { fileOf, type PatientFiles } from "./files.ts";

/** Follows the value of a key that ends in _File. Only the last file is kept, since a beam's may have a gigabyte. */
export class Datasets {
  private last?: { name: string; file: Hdf5File };

  constructor(private readonly files: PatientFiles) {}

  async at(reference: string): Promise<Hdf5Object> {
    const name = fileOf(reference);
    if (this.last?.name !== name) {
      this.last = undefined;
      this.last = { name, file: new Hdf5File(await Hdf5Library.load(), await this.files.open(name), "PortPy") };
    }
    const steps = reference.split("/").slice(1);
    return steps.reduce(
      (group, step, i) => {
        const child = group.child(step, steps.slice(0, i + 1).join("/"));
        return group.isGroup() && group.names().includes(step) ? child : child.refuse("the file has no such dataset");
      },
      new Hdf5Object(this.last.file, "/", ""),
    );
  }
}
