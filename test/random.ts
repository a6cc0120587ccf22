/** A seeded source of test inputs. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
  const between = (low, high) => low + (high - low) * next();
  const integer = (low, high) => Math.floor(between(low, high + 1));
  return {
    between,
    integer,
    chance: (share) => next() < share,
    pick: (choices) => choices[integer(0, choices.length - 1)],
    vector: (length, low, high) => Float64Array.from({ length }, () => between(low, high)),
    shuffled: (items) =>
      Array.from(items, (item) => [next(), item])
        .sort((a, b) => a[0] - b[0])
        .map(([, item]) => item),
  };
}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
