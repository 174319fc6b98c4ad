/** Tables whose values change character late: what a step has concluded from the early rows then fails for the rest. */

/** All relations in a chain have the same few of these columns. Doubles are multiples of 1/8, so that their sums are exact. */
export const TYPES = {
  id: "BIGINT",
  k: "INTEGER",
  b: "BIGINT",
  d: "DOUBLE",
  m: "DECIMAL(24,2)",
  s: "VARCHAR",
  t: "TIMESTAMP",
  l: "INTEGER[]",
};
export const NAMES = Object.keys(TYPES);

/** Ways to fill each column from the row's number `i` and a scrambled one `h`. */
const CHARACTERS = {
  id: ["i", "i", "-i", "i * 7919 % 100003", "i * 4294967311"],
  k: ["h % 5", "h % 300", "i", "i // 40", "7", "CASE WHEN h % 10 > 0 THEN 3 ELSE h END", "h * 21000 - 1000000000"],
  b: ["h % 9", "i", "h * 4294967297", "9007199254740990 + h % 7", "(h - 50000) * 184000000000000", "-(h % 2000)"],
  d: ["h % 4", "h / 8", "i / 2", "(h % 100 - 50) * 1024"],
  m: ["h % 3", "h * 0.01", "(h - 50000)::DECIMAL(24,2) * 1000000000003"],
  s: [
    "'v' || h % 4",
    "'name ' || h % 500",
    "'row ' || i",
    "''",
    "repeat('é日', h % 30) || h",
    "'one long shared prefix ' || h",
  ],
  t: ["TIMESTAMP '2024-01-01' + to_days((h % 6)::INTEGER)", "TIMESTAMP '1969-12-31' + to_microseconds(h * 86400017)"],
  l: ["[h % 3]", "[]", "[i, NULL, h % 7]", "range(h % 6)"],
};

/** With the stress switch, these span no batch, a few, and enough for workers and for a map side to give up. */
export const SIZES = [0, 30, 160, 280, 420, 850, 4800];

function column(name, rows, { random, pick }) {
  const character = () => {
    const value = `(${pick(CHARACTERS[name])})::${TYPES[name]}`;
    return pick([
      value,
      value,
      value,
      value,
      `CASE WHEN h % 7 > 0 THEN ${value} END`,
      `CASE WHEN h % 50 = 0 THEN ${value} END`,
    ]);
  };
  const turn = Math.floor(rows * (0.5 + random() / 2));
  return `CASE WHEN i < ${turn} THEN ${character()} ELSE ${character()} END AS ${name}`;
}

/** Statements that make one table of each size, some at once and some by several INSERTs. */
export function tableStatements(choices) {
  return SIZES.flatMap((rows) => {
    const columns = NAMES.map((name) => column(name, rows, choices));
    const between = (from, to) =>
      `SELECT ${columns} FROM (SELECT i, i * 48271 % 100003 AS h FROM range(${from}, ${to}) r(i))`;
    const cuts = choices.pick([[1], [0.7, 1], [0.6, 0.9, 0.97, 1]]).map((share) => Math.floor(share * rows));
    return cuts.map((cut, c) =>
      c === 0
        ? `CREATE OR REPLACE TABLE t${rows} AS ${between(0, cut)}`
        : `INSERT INTO t${rows} ${between(cuts[c - 1], cut)}`,
    );
  });
}
