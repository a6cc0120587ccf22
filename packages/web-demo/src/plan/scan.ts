// A dropped DICOM folder, until the user has said what to plan.
import { InputError } from "@minpen/model";
import type { NamedBytes } from "@minpen/model/formats";
import { likelyTargets, readScan, type Scan, scanCase, volumeOfSlabs, voxelFor } from "@minpen/model/internal/dicom";
import { folderOf } from "@minpen/model/internal/formats";
import type { Prescription, ScanOffer } from "./messages.ts";

const NAME = "the DICOM files";

function refuse(place: string, reason: string): never {
  throw new InputError({ file: NAME, place, reason });
}

export class DroppedScan {
  private constructor(
    private readonly files: NamedBytes[],
    private readonly scan: Scan,
  ) {}

  static async read(files: NamedBytes[], onProgress: (step: string, share?: number) => void): Promise<DroppedScan> {
    const { scan } = await readScan([folderOf(NAME, files)], { onProgress });
    if (scan.rois.length === 0) refuse("", "there is no structure with a volume beside the CT; add its RTSTRUCT");
    return new DroppedScan(files, scan);
  }

  get offer(): ScanOffer {
    const targets = likelyTargets(this.scan);
    const structures = this.scan.rois.map((roi) => ({
      name: roi.name,
      cc: volumeOfSlabs(roi.slabs),
      isTarget: targets.includes(roi),
    }));
    return { structures, voxel: voxelFor(targets) };
  }

  /** The files, after a case that belongs in their folder. */
  async withCase(prescription: Prescription): Promise<NamedBytes[]> {
    const { text } = await scanCase(this.scan, { ...prescription, dicom: ["."] }, (path, reason) =>
      refuse(path.join("."), reason),
    );
    return [{ name: "case.yaml", bytes: new TextEncoder().encode(text) }, ...this.files];
  }
}
