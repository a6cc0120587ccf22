// The schemas of stored files.
export { jsonSchemaOf } from "../case-file/json-schema.ts";
