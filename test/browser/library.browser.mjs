import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { parquetWriteBuffer } from "hyparquet-writer";
import { afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { workbook } from "../io/formats/xlsx/workbook.ts";
import { REPORT_QUERIES } from "../report-queries.mjs";
import { MODES, useSite } from "./harness.mjs";

const PETS = [
  { name: "cat", legs: 4 },
  { name: "émeu", legs: 2 },
];
const petColumns = { name: PETS.map((pet) => pet.name), legs: Int32Array.from(PETS, (pet) => pet.legs) };
const PET_CSV = "name,legs\ncat,4\némeu,2\n";
const PET_FILES = {
  "pets.csv": PET_CSV,
  "pets.csv.gz": gzipSync(PET_CSV),
  "pets.json": JSON.stringify(PETS),
  "pets.parquet": new Uint8Array(
    parquetWriteBuffer({ columnData: Object.entries(petColumns).map(([name, data]) => ({ name, data })) }),
  ),
  "pets.arrow": tableToIPC(tableFromArrays(petColumns), "file"),
  "pets.xlsx": workbook({ pets: [Object.keys(petColumns), ...PETS.map(Object.values)] }),
};
const SAMPLES = { flights: "flights-3m.parquet", airports: "airports.csv", movies: "movies.json" };
const samplePath = (file) => `node_modules/vega-datasets/data/${file}`;

const NUMBERS = "CREATE TABLE numbers AS SELECT range AS n FROM range(1000000)";
const RUNAWAY = "SELECT sum(a.n * b.n % 7) FROM numbers AS a, numbers AS b";

describe.each(MODES)("the library, $mode", ({ isolated }) => {
  const site = useSite("app", isolated);
  let page;

  // Code that DevTools starts may use eval until it first waits, which would hide a violation.
  async function inPage(work, argument) {
    const started = `new Promise((resume) => setTimeout(resume)).then(() => (${work})(${JSON.stringify(argument)}))`;
    return page.evaluate(started);
  }

  beforeAll(() => {
    for (const [name, content] of Object.entries(PET_FILES)) writeFileSync(join(site.folder, name), content);
    for (const file of Object.values(SAMPLES)) writeFileSync(join(site.folder, file), readFileSync(samplePath(file)));
  });
  beforeEach(async () => {
    page = await site.open();
    await inPage(() => {
      globalThis.db = pairql.createContext({ threads: 2 });
    });
  });
  afterEach(() => page.close());

  test("time zones, JSON, lambdas, PIVOT, ASOF, samples and recursion give Node's answers", async () => {
    const inNode = createContext({ threads: 1 });
    for (const sql of REPORT_QUERIES)
      expect(await inPage(async (sql) => (await db.query(sql)).toText(), sql), sql).toEqual(
        (await inNode.query(sql)).toText(),
      );
  });

  test("the example keeps a table over a reload", async () => {
    cpSync("examples/keep-tables.mjs", join(site.folder, "keep-tables.js"));
    // As text, since the test runner would rewrite the import.
    const example = '(await import("/keep-tables.js"))';
    await inPage(`async () => {
      await db.query("CREATE TABLE \\"a/b\\" AS SELECT 1.25 AS total, DATE '2024-02-29' AS day");
      await ${example}.saveTable(db, "a/b");
    }`);
    await page.reload();
    await page.waitForFunction(() => globalThis.pairql);
    const rows = await inPage(`async () => {
      const db = pairql.createContext({ threads: 1 });
      await ${example}.loadTables(db);
      return (await db.query('FROM "a/b"')).toText();
    }`);
    expect(rows).toEqual([["1.25", "2024-02-29"]]);
  });

  test("runs where eval is forbidden, and where a try of it would be noticed", async () => {
    expect(await inPage(() => crossOriginIsolated)).toBe(isolated);
    await expect(inPage(() => new Function("return 1")())).rejects.toThrow("Content Security Policy");
    await expect.poll(() => site.faults.splice(0).join()).toContain("script-src");
  });

  test("joins and groups objects, with bound values", async () => {
    const answer = await inPage(async (pets) => {
      db.register("pets", pets);
      db.register("visits", { name: ["cat", "émeu", "cat", "dog"], fee: [10.5, 30, 4, 1] });
      const result = await db.sql`SELECT name, count(*) AS visits, sum(fee) AS fees
        FROM visits JOIN pets USING (name) WHERE legs >= ${2} GROUP BY name ORDER BY name`;
      return { rows: result.toArray(), fees: [...result.toArrow().getChild("fees")] };
    }, PETS);
    expect(answer.rows).toEqual([
      { name: "cat", visits: 2, fees: 14.5 },
      { name: "émeu", visits: 1, fees: 30 },
    ]);
    expect(answer.fees).toEqual([14.5, 30]);
  });

  test("gives Node's answers on real files", async () => {
    const queries = [
      `SELECT state, count(*), sum(delay), count(DISTINCT destination), max(date)
       FROM flights JOIN airports ON origin = iata GROUP BY state ORDER BY state`,
      `SELECT upper(city), regexp_extract(name, '\\w+$'), rank() OVER (PARTITION BY state ORDER BY latitude)
       FROM airports WHERE name ILIKE '%inter%' ORDER BY iata`,
      `SELECT "Major Genre", median("IMDB Rating"), sum("US Gross")::DECIMAL(20, 2), min(Title)
       FROM movies GROUP BY ROLLUP ("Major Genre") ORDER BY ALL`,
    ];
    const node = createContext({ threads: 1 });
    for (const [name, file] of Object.entries(SAMPLES)) {
      await node.registerFile(name, samplePath(file));
      await inPage(([name, file]) => db.registerFile(name, new URL(file, location.href)), [name, file]);
    }
    for (const sql of queries) {
      const expected = (await node.query(sql)).toText();
      expect(expected.length).toBeGreaterThan(10);
      expect(await inPage(async (sql) => (await db.query(sql)).toText(), sql)).toEqual(expected);
    }
  });

  test(isolated ? "computes on workers, and ends them on close" : "starts no worker", async () => {
    const [plan, sum] = await inPage(async (numbers) => {
      await db.query(numbers);
      const plan = await db.query("EXPLAIN ANALYZE SELECT n % 10, count(*) FROM numbers GROUP BY ALL");
      return [plan.toRows()[0][0], (await db.query("SELECT sum(n) FROM numbers")).toRows()[0][0]];
    }, NUMBERS);
    expect(sum).toBe(499_999_500_000);
    expect(plan.includes("on workers")).toBe(isolated);
    expect(page.workers().length > 0).toBe(isolated);
    await inPage(() => db.close());
    await expect.poll(() => page.workers().length).toBe(0);
  });

  test("lets the page's timers run during a long query, which one of them cancels", async () => {
    const outcome = await inPage(
      async ([numbers, runaway]) => {
        await db.query(numbers);
        const cancellation = new AbortController();
        let [ticks, reports] = [0, 0];
        setInterval(() => ++ticks >= 30 && reports > 0 && cancellation.abort(), 5);
        const options = { signal: cancellation.signal, onProgress: () => reports++ };
        const error = await db.query(runaway, [], options).catch((error) => error);
        return { code: error.code, after: (await db.query("SELECT count(*) FROM numbers")).toRows() };
      },
      [NUMBERS, RUNAWAY],
    );
    expect(outcome).toEqual({ code: "CANCELLED", after: [[1_000_000]] });
  });

  test("stops a query at its timeout", async () => {
    await inPage((numbers) => db.query(numbers).then(() => {}), NUMBERS);
    const code = await inPage((sql) => db.query(sql, [], { timeout: 200 }).catch((error) => error.code), RUNAWAY);
    expect(code).toBe("CANCELLED");
  });

  test("reads every format from a File, a Blob, bytes and a URL", async () => {
    for (const name of Object.keys(PET_FILES)) {
      const tables = await inPage(async (name) => {
        const url = new URL(name, location.href);
        const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
        const tables = [];
        for (const source of [new File([bytes], name), new Blob([bytes]), bytes, url]) {
          await db.registerFile("pets", source);
          tables.push((await db.query("FROM pets")).toArray());
        }
        return tables;
      }, name);
      expect(tables, name).toEqual([PETS, PETS, PETS, PETS]);
    }
  });

  test("loads a format's code on its first use, and only then", async () => {
    const scripts = [];
    page.on("request", (request) => request.url().endsWith(".js") && scripts.push(request.url()));
    await inPage(async () => {
      // Workers would load scripts of their own.
      globalThis.db = pairql.createContext({ threads: 1 });
      await db.query("SELECT 1");
    });
    expect(scripts).toEqual([]);
    const read = async (name) => {
      await db.registerFile("pets", new URL(name, location.href));
      await db.query("FROM pets");
    };
    for (const name of ["pets.csv", "pets.json", "pets.parquet", "pets.arrow", "pets.xlsx"]) {
      await inPage(read, name);
      expect(scripts.splice(0), name).not.toEqual([]);
      await inPage(read, name);
      expect(scripts, name).toEqual([]);
    }
  });

  test("makes no request for a file that SQL names", async () => {
    const requests = [];
    page.on("request", (request) => request.url().includes("pets") && requests.push(request.url()));
    for (const path of ["pets.csv", new URL("pets.csv", page.url()).href]) {
      const name = await inPage((sql) => db.query(sql).catch((error) => error.name), `FROM '${path}'`);
      expect(name).toBe("PairqlError");
    }
    expect(requests).toEqual([]);
  });

  test("runs without a bundler, from the standalone build", async () => {
    cpSync("dist/browser", join(site.folder, "pairql"), { recursive: true });
    // As text, since Vitest would rewrite the import.
    await page.evaluate('import("/pairql/standalone.js").then((module) => { globalThis.pairql = module; })');
    const pets = await inPage(async () => {
      const db = pairql.createContext({ threads: 2, partitions: 2 });
      await db.registerFile("pets", "pets.parquet");
      return (await db.query("FROM pets ORDER BY legs DESC")).toArray();
    });
    expect(pets).toEqual(PETS);
    expect(page.workers().some((worker) => worker.url().includes("/pairql/"))).toBe(isolated);
  });

  test("runs an RDD pipeline, and SQL on its result", async () => {
    const counts = await inPage(async () => {
      const words = db
        .textFile(new Blob(["to be or\nnot to be\nto"]), 2)
        .flatMap((line) => line.split(" "))
        .mapToPair((word) => [word, 1])
        .reduceByKey((a, b) => a + b, 3);
      db.register(
        "words",
        words.map(([word, count]) => ({ word, count })),
      );
      const repeated = await db.query("SELECT word FROM words WHERE count > 1 ORDER BY count");
      return { all: await words.sortByKey().collect(), repeated: repeated.toRows().flat() };
    });
    expect(Object.fromEntries(counts.all)).toEqual({ be: 2, not: 1, or: 1, to: 3 });
    expect(counts.repeated).toEqual(["be", "to"]);
  });
});
