// What the kernels ask of the host: copies between their memory and the arrays that lie outside it.

/** This instance's thread, from 0. */
export let thread: usize = 0;

export function setThread(number: usize): void {
  thread = number;
}

/** Copies `count` elements of an outside array from `first` on, to `to` or four bytes later. Returns where. */
export declare function copyIn(array: usize, first: usize, count: usize, to: usize): usize;

/** The reverse, for elements of four bytes. It is fastest if `from` is a multiple of 8 just when `first` is even. */
export declare function copyOut(array: usize, first: usize, count: usize, from: usize): void;
