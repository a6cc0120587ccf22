import wasmBinary from "@cornerstonejs/codec-openjpeg/decodewasm";
import start from "@cornerstonejs/codec-openjpeg/decodewasmjs";
import { decoderOf } from "./shared/emscripten.js";

export const decode = decoderOf(start, wasmBinary, "J2KDecoder");
