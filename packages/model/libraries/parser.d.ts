import type * as Parser from "dicom-parser";

export type { DataSet, Element } from "dicom-parser";

/** Its own declarations leave out the class. */
declare const parser: typeof Parser & {
  DataSet: new (parser: Parser.ByteArrayParser, bytes: Uint8Array, elements: object) => Parser.DataSet;
};
export default parser;
