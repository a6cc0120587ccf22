/** Is told what a long reading is at, and what share of that step is done, if that is known. */
export type OnProgress = (step: string, share?: number) => void;
