// A few numbers that stand for a whole answer: its rows, the sum of each column, and a sum that ties the columns together.

function termOf(type, column) {
  if (type === "VARCHAR") return `length(${column}) + ascii(right(${column}, 1))`;
  return type === "DATE" ? `${column} - DATE '1970-01-01'` : column;
}

/** Where the query is sorted, the first column is also weighted by its row's place. */
export function digestQuery(sql, types, isSorted) {
  const names = types.map((_, c) => `c${c}`);
  const terms = types.map((type, c) => `coalesce((${termOf(type, names[c])})::DOUBLE, 0)`);
  const place = isSorted ? "row_number() OVER ()" : "1";
  return `SELECT count(*), sum(pow(${terms.join(" + ")}, 2)), sum(${terms[0]} * (place - 1)), ${terms.map((term) => `sum(${term})`)}
    FROM (SELECT *, ${place} AS place FROM (${sql}) answer(${names})) numbered`;
}

export function digestOfObjects(rows) {
  const sums = new Map();
  let squares = 0;
  for (const row of rows) {
    let total = 0;
    for (const [name, value] of Object.entries(row)) {
      const term = typeof value === "string" ? value.length + value.charCodeAt(value.length - 1) : Number(value ?? 0);
      sums.set(name, (sums.get(name) ?? 0) + term);
      total += term;
    }
    squares += total * total;
  }
  return [rows.length, squares, 0, ...sums.values()];
}

/** The peers give their columns in different orders. */
export function agree(ours, theirs) {
  const [a, b] = [ours, theirs].map((digest) => [...digest.slice(0, 3), ...digest.slice(3).sort((x, y) => x - y)]);
  return a.length === b.length && a.every((value, i) => Math.abs(value - b[i]) <= 1e-9 * Math.abs(value));
}
