// The schemas of stored files, and keys as a file has them.
export { writtenAims } from "../case-file/aims.ts";
export { jsonSchemaOf } from "../case-file/json-schema.ts";
