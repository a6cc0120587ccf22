// Ordered reduction: parts[0] += parts[1] + ... + parts[count - 1], where a part is one chunk's share of a vector sum.
// The order is fixed, so that the result does not depend on which thread did what.
import { Pointer } from "./arrays";

function addParts<Element>(parts: Pointer<Element>, count: usize, partBytes: usize): void {
  for (let part: usize = 1; part < count; part++) {
    const offset = part * partBytes;
    for (let at = parts, end = parts + partBytes; at < end; at += 16) {
      v128.store(at, v128.add<Element>(v128.load(at), v128.load(at + offset)));
    }
  }
}

@unmanaged
class SumDoublePartsArguments {
  parts: Pointer<f64>;
  count: usize;
  partBytes: usize;
}

export function sumDoubleParts(args: SumDoublePartsArguments): void {
  addParts<f64>(args.parts, args.count, args.partBytes);
}

@unmanaged
class SumFloatPartsArguments {
  parts: Pointer<f32>;
  count: usize;
  partBytes: usize;
}

export function sumFloatParts(args: SumFloatPartsArguments): void {
  addParts<f32>(args.parts, args.count, args.partBytes);
}
