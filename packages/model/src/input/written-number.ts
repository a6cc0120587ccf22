// Numbers as people and spreadsheets write them.

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** 1,500 is one and a half in Berlin, and fifteen hundred in Boston. */
export function mayGroupThousands(text: string): boolean {
  return /^[-+]?[1-9]\d{0,2},\d{3}$/.test(text);
}

export function ambiguousComma(text: string): string {
  return `the comma in ${text} could mark decimals or thousands; write ${text.replace(",", ".")} or ${text.replace(",", "")}`;
}

/** Undefined for anything but a finite number. A comma is taken for the decimal mark. */
export function numberIn(text: string): number | undefined {
  const plain = text.trim().replace("\u2212", "-").replace(",", ".");
  const value = PLAIN.test(plain) ? Number(plain) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}
