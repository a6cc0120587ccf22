import type { NamedBytes, Warn } from "../../bytes/file.ts";
import type { BeamModel } from "../../protons/beam-model.ts";
import { baseName } from "../folder.ts";
import { isMat } from "../mat/mat.ts";
import { decodeText } from "../text/text.ts";
import { readBaseData } from "./base-data.ts";
import { isBdl, readBdl } from "./bdl.ts";
import { readDcpt } from "./dcpt.ts";

/** Its contents tell the format. The machine is named after the file. */
export async function readBeamModel(file: NamedBytes, warn: Warn): Promise<BeamModel> {
  const name = baseName(file.name).replace(/\.\w+$/, "");
  if (isMat(file)) return { name, ...(await readBaseData(file, warn)) };
  const { text } = decodeText(file);
  return { name, ...(isBdl(text) ? readBdl(file) : readDcpt(file, text, warn)) };
}
