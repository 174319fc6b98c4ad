import fc from "fast-check";
import { expect, test } from "vitest";
import { fitColumns } from "../../cli/fit.ts";
import { clip, displayWidth, printable } from "../../cli/text.ts";
import { pairql } from "./harness.ts";

const lines = async (sql: string, setting = {}) => (await pairql(["-c", sql], setting)).stdout.trimEnd().split("\n");

test("a table shows types, and aligns numbers, wide characters and emoji", async () => {
  const sql = `CREATE TABLE t (name VARCHAR, price DECIMAL(6,2));
    INSERT INTO t VALUES ('東京タワー', 1200), ('👍🏽 ok', 0.5), (NULL, NULL); SELECT * FROM t`;
  expect(await lines(sql)).toEqual([
    "┌────────────┬──────────────┐",
    "│ name       │        price │",
    "│ VARCHAR    │ DECIMAL(6,2) │",
    "├────────────┼──────────────┤",
    "│ 東京タワー │      1200.00 │",
    "│ 👍🏽 ok      │         0.50 │",
    "│ NULL       │         NULL │",
    "└────────────┴──────────────┘",
  ]);
});

test.each([
  ["abc", 3],
  ["e\u0301", 1],
  ["ＡＢ", 4],
  ["한글".normalize("NFD"), 4],
  ["🇩🇪", 2],
  ["👨‍👩‍👧", 2],
  ["❤️", 2],
  ["©", 1],
  ["1️⃣", 2],
  ["a\u200bb", 2],
])("%s takes %d cells", (text, width) => expect(displayWidth(text)).toBe(width));

test("text is cut between characters as a reader sees them", () => {
  expect([clip("👨‍👩‍👧👨‍👩‍👧", 3), clip("東京都", 4), clip("abc", 3)]).toEqual(["👨‍👩‍👧…", "東…", "abc"]);
});

test("control characters and bidi controls become escapes, in names too", async () => {
  expect(printable("a\x1b[2J\n\x9b\u202e\u2028é")).toBe("a\\x1b[2J\\n\\u009b\\u202e\\u2028é");
  const [, name, , , cell] = await lines(`SELECT 'x\x1b\u2066' AS "\x07"`);
  expect([name, cell]).toEqual(["│ \\x07        │", "│ x\\x1b\\u2066 │"]);
});

test("a long result is shortened on a terminal only", async () => {
  const sql = "SELECT range::INTEGER AS n FROM range(1000) ORDER BY n";
  const shown = await lines(sql, { columns: 80 });
  expect(shown.slice(23, 26)).toEqual(["│      19 │", "│       ⋮ │", "│     980 │"]);
  expect(shown.slice(-3)).toEqual(["│     999 │", "└─────────┘", "1,000 rows (40 shown)"]);
  expect(await lines(sql)).toHaveLength(1005);
  expect((await lines(`${sql} LIMIT 100`, { columns: 80 })).slice(-3)).toEqual([
    "│      99 │",
    "└─────────┘",
    "100 rows",
  ]);
});

test("a wide result has its text cut on a terminal only, and never its numbers", async () => {
  const sql = `SELECT '${"long ".repeat(30)}' AS s, 12345678901234567890 AS n`;
  expect((await lines(sql, { columns: 42 }))[4]).toBe("│ long long long… │ 12345678901234567890 │");
  expect((await lines(sql))[4]).toContain("long ".repeat(30));
});

test("columns that do not fit are left out from the middle, and counted", async () => {
  const shown = await lines(`SELECT ${[..."abcdefgh"].map((name, i) => `${i} AS ${name}`)}`, { columns: 40 });
  expect([shown[1], shown.at(-1)]).toEqual(["│       a │       b │ … │       h │", "1 row, 8 columns (3 shown)"]);
});

test("any columns fit any terminal that has room for one of them", () => {
  const demand = fc.tuple(fc.integer({ min: 1, max: 200 }), fc.nat(20)).map(([wanted, needed]) => ({ wanted, needed }));
  const fits = fc.property(
    fc.array(demand, { minLength: 1, maxLength: 60 }),
    fc.integer({ min: 28, max: 200 }),
    (demands, width) => {
      expect(fitColumns(demands, width).reduce((sum, slot) => sum + slot.width + 3, 1)).toBeLessThanOrEqual(width);
    },
  );
  fc.assert(fits, { seed: 7 });
});

test.each([
  [{ columns: 80, env: {} }, true],
  [{ columns: 80, env: { NO_COLOR: "1" } }, false],
  [{ columns: 80, env: { TERM: "dumb" } }, false],
  [{ env: {} }, false],
])("with %j, colour is %s", async (setting, isColoured) => {
  const { stdout, stderr } = await pairql(["-c", "SELECT NULL; SELECT nope"], setting);
  expect([stdout.includes("\x1b"), stderr.includes("\x1b")]).toEqual([isColoured, isColoured]);
});
