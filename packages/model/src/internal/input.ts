// Errors that name their place, and the checking of typed values.
export { describeFault, quote, type Refuse, refuseIn, suggest } from "../input/errors.ts";
export { parseWith, record } from "../input/schema.ts";
export { sameKeyword } from "../input/tidy.ts";
