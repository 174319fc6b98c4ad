/** Words that name nothing unless they are quoted, or follow AS or a dot. */
// biome-ignore format: a word list
export const RESERVED = [
  "ALL", "AND", "ANTI", "ANY", "ARRAY", "AS", "ASC", "ASOF", "BETWEEN", "CASE", "CAST", "CHECK", "CONSTRAINT",
  "CREATE", "CROSS", "DEFAULT", "DESC", "DESCRIBE", "DISTINCT", "ELSE", "END", "EXCEPT", "FALSE", "FETCH", "FROM",
  "FULL", "GROUP", "HAVING", "ILIKE", "IN", "INNER", "INTERSECT", "INTO", "IS", "ISNULL", "JOIN", "LATERAL", "LEFT",
  "LIKE", "LIMIT", "NATURAL", "NOT", "NOTNULL", "NULL", "OFFSET", "ON", "OR", "ORDER", "OUTER", "OVER", "PIVOT",
  "PRIMARY", "QUALIFY", "RETURNING", "RIGHT", "SELECT", "SEMI", "SHOW", "SIMILAR", "SOME", "TABLE", "TABLESAMPLE",
  "THEN", "TRUE", "TRY_CAST", "UNION", "UNIQUE", "UNPIVOT", "USING", "WHEN", "WHERE", "WINDOW", "WITH"
] as const;

/** Words that are keywords in one place and names in every other. New keywords go here, so that old SQL still runs. */
// biome-ignore format: a word list
export const UNRESERVED = [
  "ABORT", "ADD", "ALTER", "ANALYZE", "AT", "BEGIN", "BOTH", "BY", "CASCADE", "COLUMN", "COLUMNS", "COMMIT",
  "CONFLICT", "COPY", "CUBE", "CURRENT", "DATA", "DATABASE", "DELETE", "DO", "DROP", "ESCAPE", "EXCLUDE", "EXISTS",
  "EXPLAIN", "EXPORT", "EXTRACT", "FILTER", "FIRST", "FOLLOWING", "FOR", "GROUPING", "GROUPS", "IF", "IGNORE", "IMPORT",
  "INCLUDE", "INSERT",
  "INTERVAL", "KEY", "LAST", "LEADING", "MATERIALIZED", "NAME", "NEXT", "NO", "NOTHING", "NULLS", "ONLY", "OTHERS",
  "PARTITION", "PERCENT", "POSITION", "PRECEDING", "PRECISION", "RANGE", "RECURSIVE", "RENAME", "REPEATABLE",
  "REPLACE", "RESET", "RESPECT", "RESTRICT", "ROLLBACK", "ROLLUP", "ROW", "ROWS", "SAMPLE", "SCHEMA", "SET", "SETS",
  "START", "STRUCT", "SUBSTRING", "SUMMARIZE", "TABLES", "TEMP", "TEMPORARY", "TIES", "TIME", "TO", "TRAILING",
  "TRANSACTION", "TRIM", "TRUNCATE", "TYPE", "UNBOUNDED", "UNKNOWN", "UPDATE", "VALUE", "VALUES", "VARYING", "VIEW",
  "WITHIN", "WITHOUT", "WORK", "ZONE"
] as const;

/** Reserved words that begin something that pairql lacks. */
// biome-ignore format: a word list
export const LACKING: ReadonlySet<string> = new Set([
  "COLLATE", "FOREIGN", "GLOB", "POSITIONAL", "REFERENCES"
]);

/** Every word of the grammar, for completion. */
export const KEYWORDS: readonly string[] = [...RESERVED, ...UNRESERVED];
