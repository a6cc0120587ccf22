// What a build offers, as { section: { place: [fact, ...] } }. A list has a line "# section" for each section, and
// then a line "place | fact | fact" for each place.

export function toText(offered) {
  const lines = (places) => Object.entries(places).map(([place, facts]) => `${[place, ...facts].join(" | ")}\n`);
  return Object.entries(offered)
    .filter(([, places]) => Object.keys(places).length > 0)
    .map(([section, places]) => `# ${section}\n${lines(places).join("")}`)
    .join("\n");
}

export function fromText(text) {
  const offered = {};
  let places = {};
  for (const line of text.split(/\r?\n/).filter(Boolean)) {
    const [place, ...facts] = line.split(" | ");
    if (line.startsWith("# ")) places = offered[line.slice(2)] = {};
    else places[place] = facts;
  }
  return offered;
}

/** A field that was null must still be there, but may have a value now: whether it has one is a result. */
export function lostFrom(released, offered) {
  const keeps = (facts, fact) =>
    facts.includes(fact) || (fact.endsWith(":null") && facts.some((other) => other.startsWith(fact.slice(0, -4))));
  return Object.entries(released).flatMap(([section, places]) =>
    Object.entries(places).flatMap(([place, facts]) =>
      facts
        .filter((fact) => !keeps(offered[section]?.[place] ?? [], fact))
        .map((fact) => `${section} | ${place} | ${fact}`),
    ),
  );
}

/** The entries under a heading of a help text, each on one line. */
function entriesIn(help, heading) {
  const block = help.split(`\n${heading}:\n`)[1]?.split("\n\n")[0] ?? "";
  return block.replace(/\n {3,}/g, " ").match(/\S.*/g) ?? [];
}

export const commandsIn = (help) => entriesIn(help, "Commands").map((entry) => entry.split(" ")[0]);

/** Facts say what a caller may do, so that whatever allows more keeps them all. */
export function optionsIn(help) {
  const places = {};
  const usage = help.split("\n")[0].replace("[options]", "");
  for (const [index, word] of (usage.match(/[<[]\S+/g) ?? []).entries()) {
    places[`argument ${index + 1}`] = ["given", word[0] === "[" && "left out", word.includes("...") && "repeated"];
  }
  for (const entry of entriesIn(help, "Options")) {
    const [, short, long, bracket] = /^(?:(-\w), )?(--[\w-]+)(?: ([<[]))?/.exec(entry);
    const choices = /\(choices: ((?:"[^"]*"(?:, )?)+)/.exec(entry)?.[1].match(/"[^"]*"/g) ?? [];
    const preset = /default: ([^)]*)\)/.exec(entry)?.[1].replaceAll('"', "");
    places[long] = [
      short,
      bracket !== "<" && "alone",
      bracket && "with a value",
      entry.includes("may be repeated") && "repeated",
      ...choices,
      preset && `default ${preset}`,
    ];
  }
  return Object.fromEntries(Object.entries(places).map(([place, facts]) => [place, facts.filter(Boolean)]));
}

const typeOf = (value) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** The columns of a CSV file, the fields of JSON or JSON Lines with their types, or those that a schema describes. */
export function fieldsOf(name, text) {
  if (name.endsWith(".csv"))
    return {
      [name]: text
        .trimStart()
        .split(/\r?\n/)[0]
        .match(/(?:"[^"]*"|[^,])+/g),
    };
  if (name !== "stdout" && !/\.jsonl?$/.test(name)) return {};
  const places = {};
  const note = (path, fact) => {
    const facts = places[`${name} $${path}`] ?? [];
    places[`${name} $${path}`] = facts.includes(fact) ? facts : [...facts, fact];
  };
  const inside = (path, key) => (key ? `${path}.${key}` : path).replace(".[", "[");

  function walk(value, path, key) {
    note(path, `${key}:${typeOf(value)}`);
    if (Array.isArray(value)) for (const item of value) walk(item, path, `${key}[]`);
    else if (typeOf(value) === "object") for (const field in value) walk(value[field], inside(path, key), field);
  }

  function walkSchema(schema, path, key) {
    if (schema.$ref) {
      const [, ...steps] = schema.$ref.split("/");
      const target = steps.reduce((holder, step) => holder[step], document);
      walkSchema(target, path, key);
    }
    const values = schema.enum ?? ("const" in schema ? [schema.const] : []);
    for (const type of [schema.type ?? []].flat()) note(path, `${key}:${type}`);
    for (const value of values) note(path, `${key}=${value}`);
    for (const choice of [schema.anyOf, schema.oneOf, schema.allOf].flat()) if (choice) walkSchema(choice, path, key);
    for (const item of [schema.items, schema.prefixItems].flat()) if (item) walkSchema(item, path, `${key}[]`);
    for (const field in schema.properties) walkSchema(schema.properties[field], inside(path, key), field);
  }

  const document = JSON.parse(name.endsWith(".jsonl") ? `[${text.trim().split("\n")}]` : text);
  if (document?.$schema && document.properties) walkSchema(document, "", "");
  else walk(document, "", "");
  return places;
}
