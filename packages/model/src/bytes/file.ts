import { InputError } from "../input/errors.ts";

/** A file's contents, and what messages should call it. */
export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** Is told what a reader passed over or assumed. */
export type Warn = (warnings: readonly string[]) => void;

export function refuseFile({ name }: Pick<NamedBytes, "name">, place: string, reason: string): never {
  throw new InputError({ file: name, place, reason });
}

export function startsWith(bytes: Uint8Array, mark: string): boolean {
  return [...mark].every((character, i) => bytes[i] === character.charCodeAt(0));
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
