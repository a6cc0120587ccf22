/** What is wrong with some input, and where. */
export interface Fault {
  readonly file: string;
  /** A line, a key or a variable. Empty when the whole file is meant. */
  readonly place: string;
  readonly reason: string;
}

export function describeFault({ file, place, reason }: Fault): string {
  return [file, place, reason].filter(Boolean).join(": ");
}

/** Input that cannot be used as it is. Any other error is a fault in minpen. */
export class InputError extends Error implements Fault {
  override name = "InputError";
  readonly file: string;
  readonly place: string;
  readonly reason: string;

  constructor(fault: Fault) {
    super(describeFault(fault));
    this.file = fault.file;
    this.place = fault.place;
    this.reason = fault.reason;
  }
}

/** Keys and list positions from the top of a document down to one value. */
export type Path = readonly PropertyKey[];

/** Throws an InputError about one value of a document. */
export type Refuse = (path: Path, reason: string) => never;

export function formatPath(path: Path): string {
  return path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i ? "." : ""}${String(key)}`)).join("");
}

export function refuseIn(file: string): Refuse {
  return (path, reason) => {
    throw new InputError({ file, place: formatPath(path), reason });
  };
}

/** A user's text, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row.push(Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1)));
    }
    previous = row;
  }
  return previous[b.length];
}

/** The end of a message about an unknown name: the nearest known one, or else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  const plain = (text: string): string => text.slice(0, 60).toLowerCase();
  const distances = known.map((candidate) => editDistance(plain(name), plain(candidate)));
  const least = Math.min(...distances);
  if (least <= Math.max(2, plain(name).length / 3)) return `Did you mean ${quote(known[distances.indexOf(least)])}?`;
  return `The choices are ${known.slice(0, 30).map(quote).join(", ")}${known.length > 30 ? " and more" : ""}.`;
}
