// SQL that makes repeatable random data, which DuckDB writes to files. `i` is the row's number.

/** From 1 to `count`, evenly. Columns with different salts, below 16, are independent. */
export const draw = (salt, count) => `(1 + hash(i * 16 + ${salt}) % ${Math.ceil(count)})::INTEGER`;
/** From 0 to 100. */
export const measure = (salt) => `${draw(salt, 1e8)} / 1e6`;
/** From 0 to `count`, with most rows at the low end. */
export const skewed = (salt, count, power) => `floor(${count} * pow(${measure(salt)} / 100, ${power}))::INTEGER`;
export const sparse = (key) => `(hash(${key}) >> 1)::BIGINT`;
export const generated = (rows, columns) =>
  `SELECT ${Object.entries(columns).map(([name, sql]) => `${sql} AS ${name}`)} FROM range(${rows}) t(i)`;
