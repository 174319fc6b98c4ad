import { expect, test } from "vitest";
import { KEYWORDS, LACKING } from "../../grammar/keywords.ts";
import { parseScript } from "../../grammar/parse.ts";

/** The words that the first release reserved. No other may ever be. */
const RESERVED_AT_FIRST = `ALL AND ANTI ANY ARRAY AS ASC ASOF BETWEEN CASE CAST CHECK COLLATE CONSTRAINT CREATE CROSS
  DEFAULT DESC DESCRIBE DISTINCT ELSE END EXCEPT FALSE FETCH FOREIGN FROM FULL GLOB GROUP HAVING ILIKE IN INNER
  INTERSECT INTO IS ISNULL JOIN LATERAL LEFT LIKE LIMIT NATURAL NOT NOTNULL NULL OFFSET ON OR ORDER OUTER OVER PIVOT
  POSITIONAL PRIMARY QUALIFY REFERENCES RETURNING RIGHT SELECT SEMI SHOW SIMILAR SOME TABLE TABLESAMPLE THEN TRUE
  TRY_CAST UNION UNIQUE UNPIVOT USING WHEN WHERE WINDOW WITH`.split(/\s+/);

/** Words that the grammar knows by their spelling alone. */
const OTHER_WORDS = ["LAMBDA", "UNPACK", "PIVOT_WIDER", "PIVOT_LONGER", "MAIN", "MEMORY"];

const PLACES = [
  "SELECT @",
  "SELECT @, @ + 1, 2 * @, -@, (@), (@, @), [@], @[1], @::INT, @ IS NULL, @ IN (@), @ BETWEEN @ AND @ FROM t",
  "SELECT 1 @, 2 AS @, 'a' @, x @, (x) @, f(x) @, x::INT @ FROM t",
  "SELECT x @",
  "SELECT @: 1, {@: @}, struct_pack(@ := @), t.@, @.x, @.*, (s).@, @.@",
  "SELECT f(@), f(@, @), f(DISTINCT @ ORDER BY @ DESC) FILTER (WHERE @), CASE @ WHEN @ THEN @ ELSE @ END",
  "SELECT CAST(@ AS STRUCT(@ INT)), extract(year FROM @), substring(@ FROM @ FOR @), position(@ IN @), trim(x FROM @)",
  "SELECT substring(@, 1), trim(@), trim(@ FROM x), INTERVAL (@) DAY, @ LIKE @ ESCAPE @",
  "SELECT * EXCLUDE (@) REPLACE (@ AS @) RENAME (@ AS @) FROM t",
  "SELECT * EXCLUDE @ FROM t",
  "SELECT DISTINCT ON (@) @ FROM t WHERE @ GROUP BY @, ROLLUP (@) HAVING @ QUALIFY @ ORDER BY @, @ NULLS LAST",
  "SELECT f() OVER (PARTITION BY @ ORDER BY @), f() OVER @ WINDOW @ AS ()",
  "SELECT f() OVER (@ ORDER BY x)",
  "FROM @",
  "FROM @ x, t @, t AS @, (FROM t) @, t x(@), t @(@), f() @",
  "FROM t @ JOIN @ @ USING (@) LEFT JOIN u @ ON @ = @",
  "FROM (@ x JOIN u ON true) @",
  "WITH @ AS (FROM t), u(@) AS (FROM @) FROM @",
  "CREATE TABLE @ (@ INT)",
  "CREATE TABLE t (x INT, @ VARCHAR)",
  "CREATE TABLE @ (@) AS SELECT 1",
  "CREATE VIEW @ (@) AS SELECT 1",
  "INSERT INTO @ (@) VALUES (@)",
  "DROP TABLE @",
  "DROP VIEW IF EXISTS @",
  "DESCRIBE @",
  "COPY @ TO 'f'",
];

/** Words that were keywords in the first release too, in a place that holds this text. */
const NEVER_NAMES = Object.entries({
  "x::INT @": ["PRECISION", "VARYING"],
  "trim(@)": ["BOTH", "LEADING", "TRAILING"],
  "OVER (@": ["GROUPS", "PARTITION", "RANGE", "ROWS"],
  "DESCRIBE @": ["VALUES"],
});

const names = [...KEYWORDS, ...LACKING, ...OTHER_WORDS].filter((word) => !RESERVED_AT_FIRST.includes(word));

/** The syntax of a statement with a word in its places, but for the word itself. */
function shapeWith(place: string, word: string): string {
  try {
    const [{ syntax }] = parseScript(place.replaceAll("@", word));
    return JSON.stringify(syntax, (key, value) => (key === "at" ? undefined : value === word ? "@" : value));
  } catch {
    return "an error";
  }
}

test.each(PLACES)("every word that was not reserved is a name in %s", (place) => {
  const plain = shapeWith(place, "Plain");
  expect(plain).not.toBe("an error");
  const spelled = names.map((word) => word[0].toLowerCase() + word.slice(1));
  expect(spelled.filter((word) => shapeWith(place, word) !== plain).map((word) => word.toUpperCase())).toEqual(
    NEVER_NAMES.find(([text]) => place.includes(text))?.[1] ?? [],
  );
});
