import { jsonSchemaOf } from "@minpen/model/internal/case-file";
import { EXIT } from "../exit.ts";
import { toJson } from "../terminal/text.ts";

export function schemaCommand(kind: "case" | "plan"): number {
  process.stdout.write(toJson(jsonSchemaOf(kind)));
  return EXIT.success;
}
