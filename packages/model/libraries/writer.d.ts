/** A DICOM file, from its header's and its own attributes by keyword. */
export function encode(meta: object, attributes: object): Uint8Array;
