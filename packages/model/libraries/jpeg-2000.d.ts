/** The pixels of one frame, little-endian. Rejects if it is damaged. */
export function decode(frame: Uint8Array): Promise<Uint8Array>;
