// A module function that is handed a broadcast and an accumulator. docs/rdd.md shows how.

/**
 * @param {import("pairql").BroadcastVariable<Map<string, string>>} names
 * @param {import("pairql").AccumulatorVariable<number>} unknown
 * @param {string} code
 */
export function nameOf(names, unknown, code) {
  if (!names.value.has(code)) unknown.add(1);
  return names.value.get(code);
}
