import { data } from "dcmjs";

export function encode(meta, attributes) {
  const file = new data.DicomDict(data.DicomMetaDictionary.denaturalizeDataset(meta));
  file.dict = data.DicomMetaDictionary.denaturalizeDataset(attributes);
  return new Uint8Array(file.write({ allowInvalidVRLength: false }));
}
