/** A seeded source of choices. */
export function chooser(seed) {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const pick = (items) => items[Math.floor(random() * items.length)];
  return { random, pick, oneOf: (...makers) => pick(makers)() };
}
