// Writes the host's side of the kernels' arguments and records, from the compiler's own view of assembly/.
// Field offsets are the compiler's, so the two sides cannot disagree.

/** For each scalar type: the host's array of it, and the view through which an argument of it is written. */
const SCALARS = {
  f64: { array: "Float64Array", bytes: 8, view: "doubles" },
  f32: { array: "Float32Array", bytes: 4, view: "floats" },
  i32: { array: "Int32Array", bytes: 4, view: "words" },
  u32: { array: "Uint32Array", bytes: 4, view: "words" },
  usize: { array: "Uint32Array", bytes: 4, view: "words" },
  u16: { array: "Uint16Array", bytes: 2 },
  u8: { array: "Uint8Array", bytes: 1 },
  bool: { array: "Uint8Array", bytes: 1, view: "bytes" },
};

const elementOf = (type) => /^Pointer<(.+)>$/.exec(type)?.[1];
const storedAs = (type) => SCALARS[elementOf(type) ? "usize" : type];

/** Each `@unmanaged` class by name, with its size and its fields. */
function readClasses(program) {
  const classes = new Map();
  for (const element of program.elementsByName.values()) {
    const isUnmanaged = element.decoratorNodes?.some(({ name }) => name.text === "unmanaged");
    if (!isUnmanaged || element.internalName.startsWith("~lib/")) continue;
    if (classes.has(element.name)) throw new Error(`two classes are called ${element.name}`);
    const { members, nextMemoryOffset } = program.resolver.resolveClass(element, null);
    const fields = [...members.values()].map(({ name, typeNode, instance }) => ({
      name,
      type: typeNode.range.toString(),
      offset: instance.memoryOffset,
    }));
    classes.set(element.name, { bytes: nextMemoryOffset, fields });
  }
  return classes;
}

/** The exports that take `(args)` or `(chunk, cuts, args)`. */
function readKernels(program) {
  return [...program.filesByName.get("assembly/index").exports].flatMap(([name, { declaration }]) => {
    const { parameters, returnType } = declaration.signature;
    const names = parameters.map((parameter) => parameter.name.text).join();
    if (names !== "args" && names !== "chunk,cuts,args") return [];
    const result = returnType.range.toString() === "void" ? "void" : "number";
    return [{ name, isChunked: names !== "args", type: parameters.at(-1).type.range.toString(), result }];
  });
}

function hostType(type) {
  const element = elementOf(type);
  if (element) return storedAs(element) ? `Pointer<${storedAs(element).array}>` : `Pointer<typeof ${element}>`;
  if (type === "bool") return "boolean";
  return SCALARS[type] ? "number" : type;
}

/** The statements that store `value` at byte `start`, with the classes that it refers to behind it, and where they end. */
function stores(classes, type, value, start) {
  const { bytes, fields } = classes.get(type);
  const lines = [];
  let end = start + 8 * Math.ceil(bytes / 8);
  for (const field of fields) {
    const own = `${value}.${field.name}`;
    const at = start + field.offset;
    if (classes.has(field.type)) {
      const inner = stores(classes, field.type, own, end);
      lines.push(`to.words[${at / 4}] = to.address + ${end};`, ...inner.lines);
      end = inner.end;
      continue;
    }
    const scalar = storedAs(field.type);
    if (!scalar?.view) throw new Error(`${type}.${field.name}: an argument cannot be of type ${field.type}`);
    const number = elementOf(field.type) ? `${own}.address` : field.type === "bool" ? `Number(${own})` : own;
    lines.push(`to.${scalar.view}[${at / scalar.bytes}] = ${number};`);
  }
  return { lines, end };
}

/** The host sees a record as a few numbers of one type. One of mixed types is only bytes to it. */
function recordSource(name, { bytes, fields }) {
  const isUniform = fields.every(({ type }) => storedAs(type).array === storedAs(fields[0].type).array);
  const scalar = isUniform ? storedAs(fields[0].type) : SCALARS.u8;
  const places = isUniform ? fields.map((field) => `${field.name}: ${field.offset / scalar.bytes}`) : [];
  return `export const ${name} = { name: "${name}", array: ${scalar.array}, length: ${bytes / scalar.bytes}, fields: { ${places.join(", ")} } } as const;`;
}

function interfaceSource(name, { fields }) {
  return `export interface ${name} {\n${fields.map((field) => `  readonly ${field.name}: ${hostType(field.type)};\n`).join("")}}`;
}

/** The text of src/generated/bindings.ts. */
export function bindingsOf(program) {
  const classes = readClasses(program);
  const kernels = readKernels(program);
  const records = new Set(
    [...classes.values()].flatMap(({ fields }) => fields.map(({ type }) => /<(\w+)>/.exec(type)?.[1])),
  );
  const layouts = kernels.map((kernel) => ({ ...kernel, ...stores(classes, kernel.type, "args", 0) }));
  const table = (list, entry) => `{\n${list.map((kernel) => `  ${kernel.name}${entry(kernel)}\n`).join("")}}`;
  const serial = kernels.filter(({ isChunked }) => !isChunked);
  return [
    '// Generated from assembly/ by bindings.mjs.\nimport type { ArgumentViews, Pointer } from "../pointer.ts";',
    ...[...classes].map(([name, layout]) => (records.has(name) ? recordSource : interfaceSource)(name, layout)),
    `export interface KernelArguments ${table(kernels, ({ type }) => `: ${type};`)}`,
    `export interface SerialResults ${table(serial, ({ result }) => `: ${result};`)}`,
    `export const ARGUMENT_BYTES = ${Math.max(...layouts.map(({ end }) => end))};`,
    `export const writeArguments: { [Name in keyof KernelArguments]: (to: ArgumentViews, args: KernelArguments[Name]) => void } = ${table(layouts, ({ lines }) => `(to, args) {\n    ${lines.join("\n    ")}\n  },`)};\n`,
  ].join("\n\n");
}
