const ignore = () => {};

/** A fault may leave the instance in any state, so the next frame gets a new one. */
export function decoderOf(start, wasmBinary, className) {
  let started;
  return async (frame) => {
    started ??= start({ wasmBinary, print: ignore, printErr: ignore });
    try {
      const decoder = new (await started)[className]();
      decoder.getEncodedBuffer(frame.length).set(frame);
      decoder.decode();
      const pixels = new Uint8Array(decoder.getDecodedBuffer());
      decoder.delete();
      return pixels;
    } catch (error) {
      started = undefined;
      throw error;
    }
  };
}
