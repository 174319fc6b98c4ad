/** Words that name nothing unless they are quoted, or follow AS or a dot. */
// biome-ignore format: a word list
export const RESERVED = [
  "ALL", "AND", "ANTI", "ANY", "ARRAY", "AS", "ASC", "ASOF", "BETWEEN", "CASE", "CAST", "CREATE", "CROSS", "DESC",
  "DESCRIBE", "DISTINCT", "ELSE", "END", "EXCEPT", "FALSE", "FETCH", "FROM", "FULL", "GROUP", "HAVING", "ILIKE", "IN",
  "INNER", "INTERSECT", "INTO", "IS", "ISNULL", "JOIN", "LATERAL", "LEFT", "LIKE", "LIMIT", "NATURAL", "NOT",
  "NOTNULL", "NULL", "OFFSET", "ON", "OR", "ORDER", "OUTER", "OVER", "PIVOT", "QUALIFY", "RIGHT", "SELECT", "SEMI",
  "SHOW", "SIMILAR", "SOME", "TABLE", "TABLESAMPLE", "THEN", "TRUE", "TRY_CAST", "UNION", "UNPIVOT", "USING", "WHEN",
  "WHERE", "WINDOW", "WITH"
] as const;

/** Words that are keywords in one place and names in every other. New keywords go here, so that old SQL still runs. */
// biome-ignore format: a word list
export const UNRESERVED = [
  "ANALYZE", "AT", "BOTH", "BY", "CASCADE", "COLUMNS", "COPY", "CUBE", "CURRENT", "DROP", "ESCAPE", "EXCLUDE",
  "EXISTS", "EXPLAIN", "EXTRACT", "FILTER", "FIRST", "FOLLOWING", "FOR", "GROUPING", "GROUPS", "IF", "IGNORE",
  "INCLUDE", "INSERT", "INTERVAL", "LAST", "LEADING", "MATERIALIZED", "NAME", "NEXT", "NO", "NULLS", "ONLY", "OTHERS",
  "PARTITION", "PERCENT", "POSITION", "PRECEDING", "PRECISION", "RANGE", "RECURSIVE", "RENAME", "REPEATABLE",
  "REPLACE", "RESET", "RESPECT", "RESTRICT", "ROLLUP", "ROW", "ROWS", "SAMPLE", "SCHEMA", "SET", "SETS", "STRUCT",
  "SUBSTRING", "SUMMARIZE", "TABLES", "TEMP", "TEMPORARY", "TIES", "TIME", "TO", "TRAILING", "TRIM", "UNBOUNDED",
  "UNKNOWN", "VALUE", "VALUES", "VARYING", "VIEW", "WITHIN", "WITHOUT", "ZONE"
] as const;

/** Reserved words that begin something that pairql lacks. */
// biome-ignore format: a word list
export const LACKING: ReadonlySet<string> = new Set([
  "CHECK", "COLLATE", "CONSTRAINT", "DEFAULT", "FOREIGN", "GLOB", "POSITIONAL", "PRIMARY", "REFERENCES", "RETURNING",
  "UNIQUE"
]);

/** Every word of the grammar, for completion. */
export const KEYWORDS: readonly string[] = [...RESERVED, ...UNRESERVED];
