import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { createContext } from "../../api/index.ts";
import { runCommand } from "../../cli/command.ts";
import { complete } from "../../cli/completion.ts";
import { isComplete, statementOnOneLine } from "../../cli/statements.ts";
import { scratchFolders } from "../io/formats/samples.ts";
import { terminalOf } from "./harness.ts";

const [CTRL_C, CTRL_D, UP] = ["\x03", "\x04", "\x1b[A"];
const newFolder = scratchFolders();

async function openPrompt(env = {}) {
  const { stdin, stdout, stderr, ...rest } = terminalOf({ columns: 80, env: { NO_COLOR: "1", ...env } });
  const status = runCommand(["--threads", "1", "-f", "jsonl"], { stdin, stdout, stderr, ...rest });
  /** Presses keys, and waits for some text to follow on the screen. */
  async function press(keys: string, awaited = "pairql> ") {
    const seen = stderr.text.length;
    stdin.write(keys);
    await vi.waitFor(() => expect(stderr.text.slice(seen)).toContain(awaited), { timeout: 20_000, interval: 5 });
  }
  await press("");
  const leave = async () => {
    stdin.write(CTRL_D);
    return { status: await status, stdout: stdout.text, stderr: stderr.text };
  };
  return { press, leave };
}

describe("the prompt", { timeout: 60_000 }, () => {
  test("a statement goes on until a ; outside quotes and comments", async () => {
    const { press, leave } = await openPrompt();
    await press("SELECT 'a;\r", "...> ");
    await press("b' AS s -- no;\r", "...> ");
    await press(";\r");
    expect(await leave()).toMatchObject({ status: 0, stdout: '{"s":"a;\\nb"}\n' });
  });

  test("an error keeps the session, but drops what was pasted after it", async () => {
    const { press, leave } = await openPrompt();
    await press("CREATE TABLE t AS SELECT 1 AS a;\rSELECT nope;\rDROP TABLE t;\r", "were not run");
    await press(".format csv\r");
    await press("SELECT * FROM t;\r");
    const { stdout, stderr } = await leave();
    expect(stdout).toBe("a\n1\n");
    expect(stderr).toContain('1 row written\n<prompt>:1:8: The column "nope" does not exist');
  });

  test("Ctrl-C drops what is typed, and cancels a query", async () => {
    const { press, leave } = await openPrompt();
    await press("SELECT 'unfinished\r", "...> ");
    await press(`more${CTRL_C}`);
    await press("SELECT sum(a.range * b.range % 7) FROM range(1000000) a, range(1000000) b;\r", "░");
    await press(CTRL_C, "Cancelled");
    await press("SELECT 2 AS a;\r");
    expect((await leave()).stdout).toBe('{"a":2}\n');
  });

  test("history is private, holds whole statements, and lasts to the next session", async () => {
    const PAIRQL_HISTORY = join(newFolder(), "history");
    const first = await openPrompt({ PAIRQL_HISTORY });
    await first.press("SELECT 1 -- one\r  AS a;\r SELECT 'secret' AS b;\r");
    await first.leave();
    expect(readFileSync(PAIRQL_HISTORY, "utf8")).toBe("SELECT 1 AS a;\n");
    expect(statSync(PAIRQL_HISTORY).mode & 0o777).toBe(0o600);

    const second = await openPrompt({ PAIRQL_HISTORY });
    await second.press(UP, "SELECT 1 AS a;");
    await second.press("\r");
    expect((await second.leave()).stdout).toBe('{"a":1}\n');
  });

  test(".read runs a file, and .tables and .schema show what it made", async () => {
    const file = join(newFolder(), "set up.sql");
    writeFileSync(
      file,
      `CREATE TABLE "it's" (a INTEGER); CREATE SCHEMA s; CREATE VIEW s.v AS SELECT 'x' AS b;\nSELECT nope`,
    );
    const { press, leave } = await openPrompt();
    await press(`.read '${file}'\r`, "set up.sql:2:8");
    await press(".read missing.sql\r", 'Cannot read "missing.sql"');
    await press(".schema nope\r", 'There is no table "nope"');
    await press(".format csv\r.tables\r.schema\r.schema IT'S\r.done\r", "no command .done");
    const columns = "table,column,type\nit's,a,INTEGER\n";
    expect((await leave()).stdout.replaceAll("\n\n", "\n")).toBe(
      `name\nit's\ns.v\n${columns}s.v,b,VARCHAR\n${columns}`,
    );
  });

  test(".timer times the statements while it is on", async () => {
    const { press, leave } = await openPrompt();
    await press(".timer on\rSELECT 1;\r.timer off\rSELECT 2;\r.timer maybe\r", "Write .timer on");
    expect((await leave()).stderr.match(/\d ms\n/g)).toHaveLength(1);
  });

  test("Tab completes the word at the cursor", async () => {
    const { press, leave } = await openPrompt();
    await press("CREATE TABLE orders AS SELECT 1 AS total;\r");
    await press("SELECT * FROM or\t", "orders");
    await press(";\r");
    expect((await leave()).stdout).toBe('{"total":1}\n');
  });
});

test.each([
  ["SELECT 1;", true],
  ["SELECT 1; -- done", true],
  ["-- only a comment", true],
  ["SELECT 'it''s';", true],
  ["SELECT 1; SELECT", false],
  ["SELECT ';'", false],
  ['SELECT "a;', false],
  ["SELECT 1 /* ; */", false],
  ["SELECT 1; /* open", false],
  ["SELECT 1 /* a /* b */ it's */;", true],
  ["SELECT 1 /* logs/*.csv */;", true],
])("that %j is complete is %s", (sql, expected) => expect(isComplete(sql)).toBe(expected));

test("a statement is put on one line only if it means the same there", () => {
  expect(statementOnOneLine("SELECT '--  a', -- why\n  2 /* b\nc */;")).toBe("SELECT '--  a', 2 /* b c */;");
  expect(statementOnOneLine("SELECT 'a\nb';")).toBeUndefined();
});

describe("completion", () => {
  const db = createContext({ threads: 1 });
  db.register("orders", [{ order_id: 1, "Total price": 2, "o\x1b": 3, group: 4 }]);
  db.register("users", [{ origin: "x" }]);
  const folder = newFolder();
  writeFileSync(join(folder, "cities.csv"), "zone\n1\n");

  test.each([
    ["SELECT * FROM ", "", ["orders", "users"]],
    ["sele", "", ["select"]],
    ["SELE", "", ["SELECT"]],
    ["SELECT date_tr", "", ["date_trunc("]],
    ["SELECT DENSE_", "", ["DENSE_RANK("]],
    ["SELECT levens", "", ["levenshtein("]],
    ["SELECT ori", "", ["origin"]],
    ["SELECT ori", " FROM orders", []],
    ["SELECT u.", " FROM users u", ["origin"]],
    ["SELECT tot", " FROM orders", ['"Total price"']],
    ["SELECT o.gr", " FROM orders o", ['"group"']],
    ["SELECT o.o", " FROM orders o", ["order_id"]],
    ['SELECT "Total p', "", ['"Total price"']],
    ["SELECT 'sele", "", []],
    ["-- sele", "", []],
    [`SELECT * FROM '${folder}/ci`, "", ["cities.csv'"]],
    ["SELECT c.z", ` FROM '${folder}/cities.csv' c`, ["zone"]],
  ])("case %#", async (before, after, words) => expect((await complete(db, before, after))[0]).toEqual(words));
});
