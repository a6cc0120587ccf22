// The graph behind a reduced case.
export { reductionOf } from "../reduction/cover.ts";
