import { SQLDialect } from "@codemirror/lang-sql";
import { quoted } from "./format.ts";

const KEYWORDS = `all analyze and anti any array as asc between by case cast create cross cube current desc describe
  distinct drop else end except exclude exists explain false fetch filter following from full group
  grouping having if ilike in inner insert intersect interval into is isnull join lateral left like
  limit natural not notnull null nulls offset on or order outer over partition preceding qualify range
  replace right rollup row rows select semi sets show similar some table tables then true try_cast
  unbounded union using values view when where window with`.split(/\s+/);

const TYPES = "boolean tinyint smallint integer bigint hugeint float double decimal varchar timestamp";

const COMMON_FUNCTIONS = `abs avg coalesce concat count date_diff date_trunc dense_rank floor greatest lag lead least
  length lower max median min nullif rank regexp_matches round row_number stddev strftime string_agg strptime substring
  sum trim unnest upper`.split(/\s+/);

/** What the editor highlights and completes. */
export const DIALECT = SQLDialect.define({
  keywords: KEYWORDS.join(" "),
  types: TYPES,
  builtin: COMMON_FUNCTIONS.join(" "),
  caseInsensitiveIdentifiers: true,
});

/** A name as SQL, in quotes unless it is a plain word. */
export function identifier(name: string): string {
  const isPlain = /^[a-z_]\w*$/i.test(name) && !KEYWORDS.includes(name.toLowerCase());
  return isPlain ? name : quoted(name);
}

/** A script from the start of its last statement. */
export function lastStatement(script: string): string {
  const statements = DIALECT.language.parser.parse(script).topNode.getChildren("Statement");
  const last = statements.findLast(({ from, to }) => script.slice(from, to) !== ";");
  return script.slice(last?.from);
}
