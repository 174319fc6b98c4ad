import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { tableToIPC } from "apache-arrow";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const TZ = "TIMESTAMP WITH TIME ZONE";
const LATE = new Date("2024-06-30T22:30:00Z");
const folder = mkdtempSync(`${tmpdir()}/pairql-zones-`);
afterAll(() => rmSync(folder, { recursive: true }));

function contextIn(timeZone) {
  const db = createContext({ threads: 1, timeZone });
  return { db, text: async (sql, parameters) => (await db.query(sql, parameters)).toText().flat() };
}

function file(name, content) {
  writeFileSync(`${folder}/${name}`, content);
  return `'${folder}/${name}'`;
}

describe("the context's zone", () => {
  test("is set, read and reset", async () => {
    const { text } = contextIn("asia/tokyo");
    const zone = "SELECT current_setting('TimeZone')";
    expect(await text(`SET TimeZone = ?; ${zone}`, ["Asia/Kolkata"])).toEqual(["Asia/Kolkata"]);
    expect(await text(`SET TIME ZONE 'UTC+2'; ${zone}`)).toEqual(["Etc/GMT-2"]);
    expect(await text(`SET SESSION timezone TO UTC; ${zone}`)).toEqual(["UTC"]);
    expect(await text(`RESET TimeZone; ${zone}`)).toEqual(["Asia/Tokyo"]);
  });

  test("must exist", async () => {
    const { db, text } = contextIn("UTC");
    expect(() => contextIn("Mars/Olympus")).toThrow("no time zone 'Mars/Olympus'");
    expect(() => contextIn(2)).toThrow('"timeZone" must be a name');
    await expect(db.query("SET TimeZone = '+02:00'")).rejects.toMatchObject({ code: "BIND" });
    await expect(db.query("SET threads = 2")).rejects.toThrow("The setting threads is not supported");
    await expect(db.query("SELECT now() AT TIME ZONE 'Berlin'")).rejects.toMatchObject({ code: "EXECUTION" });
    expect(await text("SELECT current_setting('TimeZone')")).toEqual(["UTC"]);
  });

  test("gives the clock its types", async () => {
    const sql = `SELECT typeof(now()), typeof(to_timestamp(0)), typeof(strptime('1 Z', '%d Z')),
      now()::DATE = today() AND now()::TIMESTAMP = localtimestamp AND localtime = localtimestamp::TIME`;
    expect(await contextIn().text(sql)).toEqual(["TIMESTAMP", "TIMESTAMP", "TIMESTAMP", "true"]);
    expect(await contextIn("Pacific/Kiritimati").text(sql)).toEqual([TZ, TZ, "TIMESTAMP", "true"]);
  });

  test("stays with a result, and outlasts a new function", async () => {
    const { db, text } = contextIn("Europe/Berlin");
    db.registerFunction("noon", () => "2024-07-01 12:00", { returns: "TIMESTAMPTZ" });
    const result = await db.query("SELECT ? AS a, noon() AS b", [LATE]);
    expect(await text("SET TimeZone = 'UTC'; SELECT noon()")).toEqual(["2024-07-01 12:00:00+00"]);
    expect(await result.toCsv().text()).toBe("a,b\n2024-07-01 00:30:00+02,2024-07-01 12:00:00+02\n");
    expect(result.toArray()[0].a).toEqual(LATE);
    expect(result.toArrow().schema.fields[0].type.timezone).toBe("Europe/Berlin");
  });

  test("its words stay usable as names", async () => {
    const sql = `SELECT at, time zone, set + 1 reset, json AT TIME ZONE 'UTC' at
      FROM (SELECT 1 at, 2 AS time, 3 AS set, TIMESTAMP WITH TIME ZONE '2024-01-01 00:00:00+01' AS json) uuid`;
    expect(await contextIn().text(sql)).toEqual(["1", "2", "4", "2023-12-31 23:00:00"]);
  });
});

test("instants that are taken in follow the zone, also after they were registered", async () => {
  const { db, text } = contextIn();
  const arrow = (await db.query("SELECT ?::TIMESTAMPTZ AS x", [LATE])).toArrow();
  const csv = file("late.csv", "x\n2024-07-01T01:30:00+03:00\n");
  db.register("dates", [{ x: LATE }]);
  db.register("nested", [{ l: [{ x: LATE }] }]);
  db.register("rdd", db.parallelize([{ x: LATE }]));
  db.register("arrow", arrow, { copy: false });
  await db.registerFile("csv", `${folder}/late.csv`);
  await db.registerFile("ipc", tableToIPC(arrow));
  await db.query(`CREATE VIEW v AS FROM ${csv}; CREATE TABLE fixed AS FROM dates`);
  await db.query(`COPY (SELECT x::TIMESTAMPTZ AS x FROM dates) TO '${folder}/late.parquet'`);
  const sources = [
    ...[
      "dates",
      "(SELECT l[1].x AS x FROM nested)",
      "rdd",
      "arrow",
      "csv",
      "ipc",
      "v",
      csv,
      `'${folder}/late.parquet'`,
    ],
    file("late.json", '{"x": "2024-06-30T22:30:00Z"}'),
    `read_csv(${file("late.txt", "x\n30.06.2024 22:30 +00\n")}, timestampformat = '%d.%m.%Y %H:%M %z')`,
  ];
  for (const [statement, ...expected] of [
    ["SET TimeZone = 'Europe/Berlin'", TZ, "2024-07-01 00:30:00+02", "1"],
    ["SET TimeZone = 'America/St_Johns'", TZ, "2024-06-30 20:00:00-02:30", "30"],
    ["RESET TimeZone", "TIMESTAMP", "2024-06-30 22:30:00", "30"],
  ]) {
    await db.query(statement);
    for (const source of sources)
      expect(await text(`SELECT typeof(x), x, day(x) FROM ${source} WHERE x = ?`, [LATE]), source).toEqual(expected);
    expect(await text("SELECT data_type FROM information_schema.columns WHERE table_name = 'csv'")).toEqual([
      expected[0],
    ]);
    expect(await text("FROM fixed")).toEqual(["2024-06-30 22:30:00"]);
  }
});

test("beside instants, times without an offset are local", async () => {
  const { db, text } = contextIn("Europe/Berlin");
  const expected = ["2024-07-01 00:30:00+02", "2024-07-01 12:00:00+02"];
  const local = file("part2.csv", "x\n2024-07-01 12:00\n");
  file("part1.csv", "x\n2024-06-30T22:30Z\n");
  expect(await text(`FROM '${folder}/part?.csv'`)).toEqual(expected);
  expect(await text(`FROM ${file("mixed.csv", "x\n2024-06-30T22:30Z\n2024-07-01 12:00\n")}`)).toEqual(expected);
  expect(await text(`FROM ${file("mixed.json", '["2024-06-30T22:30Z", "2024-07-01 12:00"]')}`)).toEqual(expected);
  expect(await text(`FROM read_csv(${local}, types = {'x': 'TIMESTAMPTZ'})`)).toEqual([expected[1]]);
  expect(await text(`FROM ${local}`)).toEqual(["2024-07-01 12:00:00"]);
  db.register("t", [{ x: LATE }]);
  await db.query("INSERT INTO t VALUES ('2024-07-01 12:00')");
  expect(await text("FROM t")).toEqual(expected);
});

test.each([
  [undefined, "2025-02-01 06:00:00"],
  ["Europe/Berlin", "2025-02-01 07:00:00"],
])("in the zone %s, one text is one instant", async (zone, stored) => {
  const { db, text } = contextIn(zone);
  const written = "2025-02-01T08:00:00+02:00";
  await db.query(
    `CREATE TABLE t (x TIMESTAMP); INSERT INTO t VALUES ('${written}'), (?); INSERT INTO t SELECT $1 || ''`,
    [written],
  );
  db.append("t", [{ x: written }]);
  db.append("t", [{ x: new Date(written) }]);
  await db.query(`INSERT INTO t FROM read_csv(${file("offset.csv", `x\n${written}\n`)}, types = {'x': 'TIMESTAMP'})`);
  expect(await text("SELECT x, count(*) FROM t GROUP BY x")).toEqual([stored, "6"]);
  for (const condition of [
    "x = $1",
    "x IN ($1, $1)",
    "x BETWEEN $1 AND $1",
    "hour(x) = hour($1)",
    "x = $1::TIMESTAMPTZ",
  ])
    expect(await text(`SELECT count(*) FROM t WHERE ${condition}`, [written]), condition).toEqual(["6"]);
  expect(await text("SELECT DISTINCT x = '2025-02-01 08:00 +0200', day('2025-02-01 00:30:00+05') FROM t")).toEqual([
    "true",
    "31",
  ]);
  expect(await text("SELECT $1::TIMESTAMP, [$1]::TIMESTAMP[]", [written])).toEqual([
    "2025-02-01 08:00:00",
    "['2025-02-01 08:00:00']",
  ]);
});
