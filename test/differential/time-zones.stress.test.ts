/** Instants around the clock changes of zones with odd offsets, changes at midnight, and a day that was skipped. */
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { chooser } from "./random.mjs";

const ZONES = {
  "America/New_York": ["2024-03-10 07:00", "2024-11-03 06:00"],
  "America/Chicago": ["1883-11-18 18:00", "2624-11-07 07:00"],
  "Australia/Lord_Howe": ["2023-04-01 15:00", "2023-09-30 15:30"],
  "Asia/Kathmandu": ["1985-12-31 18:30", "1919-12-31 18:19"],
  "America/Sao_Paulo": ["2017-10-15 03:00", "2018-02-18 02:00"],
  "Pacific/Apia": ["2011-12-30 10:00", "2011-09-24 14:00"],
  "America/Havana": ["2023-03-12 05:00", "2020-11-01 05:00"],
  "America/St_Johns": ["2006-04-02 03:31", "2006-10-29 02:31"],
  UTC: ["1970-01-01 00:00", "2024-03-31 00:00"],
};

const HOUR = 3600e3;
const ROWS = 150;
const PARTS = "millennium century decade year quarter month week day hour minute second millisecond".split(" ");
const INTERVALS = ["1 day", "-1 day", "24 hours", "1 month", "-1 month", "7 days 1 hour", "1 month -1 day 30 minutes"];

/** Times at a change, just beside it, and whole days or months away. `l` is such a time on the local clock. */
function rowsAround(zone, changes) {
  const { random, pick } = chooser(zone.length);
  const near = (change) =>
    Date.parse(`${change}Z`) +
    24 * HOUR * pick([0, 0, 0, 0, 1, -1, 7, -7, 30, -31, 365, -3000]) +
    pick([0, 1, 2, -1, -2, -3, 5, -10]) * pick([HOUR / 2, HOUR, HOUR]) +
    pick([0, 0, -1, Math.floor(random() * HOUR)]);
  const text = (millis) => new Date(millis).toISOString();
  const local = (millis) => new Date(millis).toLocaleString("sv", { timeZone: zone });
  const shifted = (millis) => text(Date.parse(`${local(millis)}Z`) + pick([0, HOUR / 2, HOUR])).slice(0, 19);
  return Array.from({ length: ROWS }, (_, id) => {
    const change = pick(changes);
    const a = id % 50 === 7 ? "NULL" : `'${text(near(change))}'`;
    const others = [text(near(change)), shifted(near(change)), pick(INTERVALS), pick(PARTS), pick(Object.keys(ZONES))];
    return `(${id}, ${a}, '${others.join("', '")}')`;
  });
}

const EXPRESSIONS = [
  ...["a", "[a, b]", "a::DATE", "a::TIMESTAMP", "l::TIMESTAMPTZ", "l::DATE::TIMESTAMPTZ", "l::VARCHAR::TIMESTAMPTZ"],
  ...["(l || ' ' || zone)::TIMESTAMPTZ", "a::VARCHAR::TIMESTAMP", "a < l", "a = l::DATE", "coalesce(a, l)"],
  ...["timezone(zone, a)", "timezone(zone, l)", "timezone('$zone', a)", "timezone('$zone', l)", "timezone(a)"],
  ...[...PARTS, "isoyear"].flatMap((part) => [`date_trunc('${part}', a)`, `date_diff('${part}', a, b)`]),
  ...PARTS.flatMap((part) => [`${part}(a)`, `date_sub('${part}', a, b)`]),
  ..."dow isodow doy yearweek epoch timezone_hour timezone_minute".split(" ").map((part) => `extract(${part} FROM a)`),
  ...["date_part(part, a)", "date_trunc(part, a)", "date_diff(part, a, b)", "round(julian(a), 6)", "epoch_ms(a)"],
  ...["dayname(a)", "monthname(a)", "last_day(a)", "age(a, b)", "a + i", "a - i", "i + a", "a - b", "b + (a - b)"],
  ...["strftime(a, '%c.%g %z %Z')", "strftime(a, '%a %d %b')", "to_timestamp(epoch(l))"],
  "strptime(l || ' ' || zone, '%Y-%m-%d %H:%M:%S %Z')",
  "strptime(l || '-03:30', '%Y-%m-%d %H:%M:%S%z')",
  "make_timestamptz(year(l), month(l), day(l), hour(l), minute(l), 1.5)",
  "make_timestamptz(year(l), month(l) + 12, day(l), hour(l) - 24, minute(l), 0, zone)",
  ...["15 minutes", "6 hours", "1 day", "1 week", "1 month", "3 months"].flatMap((width) =>
    ["", ", '$zone'", ", b"].map((more) => `time_bucket(INTERVAL '${width}', a${more})`),
  ),
  ...["7 hours", "2 days", "5 months"].map(
    (width) => `time_bucket(INTERVAL '${width}', l, TIMESTAMP '2030-01-02 03:04')`,
  ),
  ...[
    "(a AT TIME ZONE 'Asia/Kathmandu')::DATE",
    "date_trunc('day', a AT TIME ZONE '$zone')",
    "(l AT TIME ZONE 'UTC')::DATE",
  ],
  "generate_series(a, a + INTERVAL 3 DAY, INTERVAL 1 DAY)",
  "range(a, a - INTERVAL 3 MONTH, INTERVAL '-1 month')",
  "count(*) OVER (ORDER BY a RANGE BETWEEN INTERVAL 1 DAY PRECEDING AND INTERVAL 1 HOUR FOLLOWING)",
  "count(*) OVER (PARTITION BY date_trunc('day', a))",
  ...["min", "median"].map((name) => `${name}(a) OVER (PARTITION BY a::DATE)`),
  ...["l::TIME", "l::TIME + i", "l::TIME - i", "b::DATE + l::TIME", "hour(l::TIME)", "epoch(l::TIME)"],
  ...["date_diff", "date_sub"].map((name) => `${name}('minute', l::TIME, b::TIMESTAMP::TIME)`),
  ...["avg", "median", "max"].map((name) => `${name}(b::TIMESTAMP::TIME) OVER (PARTITION BY part)`),
  "count(*) OVER (ORDER BY l::TIME RANGE BETWEEN INTERVAL 2 HOUR PRECEDING AND INTERVAL 3 HOUR FOLLOWING)",
  "make_time(hour(l), minute(l), id / 7)",
];

const duck = await (await DuckDBInstance.create(":memory:")).connect();
const db = createContext({ threads: 2 });
afterAll(() => db.close());

async function expectSameRows(sql, names = []) {
  const expected = (await duck.runAndReadAll(sql)).getRows();
  const actual = (await db.query(sql)).toRows();
  expect(actual.length, sql).toBe(expected.length);
  const differences = expected.flatMap((row, r) =>
    row.flatMap((cell, c) =>
      cell === actual[r][c] ? [] : `${names[c] ?? sql}, row ${r}: ${actual[r][c]}, not ${cell}`,
    ),
  );
  expect(differences.slice(0, 10)).toEqual([]);
}

describe.each(Object.entries(ZONES))("in %s", (zone, changes) => {
  test("expressions", async () => {
    const setup = `SET TimeZone = '${zone}';
      CREATE OR REPLACE TABLE t (id INT, a TIMESTAMPTZ, b TIMESTAMPTZ, l TIMESTAMP, i INTERVAL, part TEXT, zone TEXT);
      INSERT INTO t VALUES ${rowsAround(zone, changes)}`;
    await Promise.all([duck.run(setup), db.query(setup)]);
    // Where 1 January began after midnight, DuckDB starts the whole decade or century at that time.
    const isSound = (x) => zone !== "Asia/Kathmandu" || !/^date_trunc\(('mille|'cent|'dec|part)/.test(x);
    const expressions = EXPRESSIONS.filter(isSound).map((x) => x.replace("$zone", zone));
    for (let first = 0; first < expressions.length; first += 20) {
      const some = expressions.slice(first, first + 20);
      await expectSameRows(`SELECT ${some.map((x) => `(${x})::TEXT`)} FROM t ORDER BY id`, some);
      if (zone === "UTC") await expectSameRows(`SELECT DISTINCT ${some.map((x) => `typeof(${x})`)} FROM t`, some);
    }
  });

  test("series, groups and joins", async () => {
    const start = `TIMESTAMPTZ '${changes[0]}:00Z' - INTERVAL 50 HOUR`;
    for (const sql of [
      ...["1 day", "7 hours", "1 month"].map(
        (step) => `SELECT x::TEXT FROM range(${start}, ${start} + 9 * INTERVAL '${step}', INTERVAL '${step}') s(x)`,
      ),
      "SELECT date_trunc('day', a)::TEXT, count(*)::TEXT FROM t GROUP BY date_trunc('day', a) ORDER BY min(id)",
      "SELECT x.id, y.id FROM t x JOIN t y ON x.a = y.l ORDER BY ALL",
    ])
      await expectSameRows(sql);
  });
});

test("frames of local days, in a partition that does not fit in memory", async () => {
  const small = createContext({ threads: 1, memoryLimit: "100kB", timeZone: "Europe/Berlin" });
  await duck.run("SET TimeZone = 'Europe/Berlin'");
  for (const frame of [
    "INTERVAL 1 DAY PRECEDING AND INTERVAL 1 DAY FOLLOWING",
    "UNBOUNDED PRECEDING AND INTERVAL 1 DAY FOLLOWING",
  ]) {
    const sql = `SELECT sum(i) OVER (ORDER BY x RANGE BETWEEN ${frame})::TEXT
      FROM (SELECT i, to_timestamp(1729000000 + 420 * i) AS x FROM range(5000) r(i)) ORDER BY i`;
    expect((await small.query(sql)).toRows()).toEqual((await duck.runAndReadAll(sql)).getRows());
  }
  expect(small.memoryUsage().spilledBytes).toBeGreaterThan(0);
});
