import { data } from "dcmjs";

export function encode(meta, attributes) {
  const file = new data.DicomDict(data.DicomMetaDictionary.denaturalizeDataset(meta));
  file.dict = data.DicomMetaDictionary.denaturalizeDataset({ ...attributes, _vrMap: { PixelData: "OW" } });
  // A patient's attributes are copied as they were, even if they are too long.
  return new Uint8Array(file.write({ allowInvalidVRLength: true }));
}
