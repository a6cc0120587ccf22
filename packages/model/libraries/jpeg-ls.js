import wasmBinary from "@cornerstonejs/codec-charls/decodewasm";
import start from "@cornerstonejs/codec-charls/decodewasmjs";
import { decoderOf } from "./shared/emscripten.js";

export const decode = decoderOf(start, wasmBinary, "JpegLSDecoder");
