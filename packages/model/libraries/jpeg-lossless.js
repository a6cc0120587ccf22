import { Decoder } from "jpeg-lossless-decoder-js";

export async function decode(frame) {
  const decoder = new Decoder();
  const { buffer } = decoder.decode(new Uint8Array(frame).buffer, 0, frame.length);
  return new Uint8Array(buffer);
}
