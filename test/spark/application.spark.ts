import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { conf, master, scratchFolder } from "./support.ts";

const run = promisify(execFile);
const folder = scratchFolder();

async function failureWith(settings) {
  const db = createContext({ spark: { master, conf: { ...conf, ...settings } } });
  const error = await db.query("SELECT 1").catch((error) => error);
  await db.close();
  return error;
}

test("the command runs a script with --spark", async () => {
  writeFileSync(join(folder, "pets.csv"), "kind,age\ncat,3\ndog,5\ncat,4\n");
  writeFileSync(
    join(folder, "report.sql"),
    "CREATE TABLE pets AS SELECT * FROM 'pets.csv'; SELECT kind, sum(age) AS years FROM pets GROUP BY kind ORDER BY kind;",
  );
  const settings = Object.entries(conf).flatMap((entry) => ["--spark-conf", entry.join("=")]);
  const args = ["dist/cli.js", join(folder, "report.sql"), "-f", "csv", "--spark", master, ...settings];
  expect(await run(process.execPath, args)).toEqual({ stdout: "kind,years\ncat,7\ndog,5\n", stderr: "" });
});

test("a CommonJS program that never closes its context ends, and its application with it", async () => {
  const name = `unclosed-${crypto.randomUUID()}`;
  const program = `const db = require("./dist/index.cjs").createContext({ spark: JSON.parse(process.argv[1]) });
    db.query("SELECT 42").then((result) => console.log(result.toRows()[0][0]));`;
  const spark = JSON.stringify({ master, conf: { ...conf, "spark.app.name": name } });
  expect((await run(process.execPath, ["-e", program, spark])).stdout).toContain("42");
  const isRunning = async () => (await run("ps", ["axww", "-o", "args"], { maxBuffer: 2 ** 26 })).stdout.includes(name);
  await expect.poll(isRunning, { timeout: 120_000, interval: 500 }).toBe(false);
});

test("executors without Node are named as such", async () => {
  const error = await failureWith({ "spark.pairql.node": join(folder, "no-node") });
  expect(error.code).toBe("IO");
  expect(error.message).toMatch(/could not run .*no-node.*Install Node\.js 20/);
});

test("a cluster that gives no executor fails in the time that is allowed", async () => {
  const error = await failureWith({ "spark.executor.memory": "64g", "spark.pairql.startTimeout": "8" });
  expect(error.code).toBe("IO");
  expect(error.message).toMatch(/gave no executor within 8 s/);
});

test("a missing Java is named as such", async () => {
  const env = { ...process.env, JAVA_HOME: join(folder, "no-java") };
  const args = ["dist/cli.js", "-c", "SELECT 1", "--spark", master];
  const { code, stderr } = await run(process.execPath, args, { env }).catch((error) => error);
  expect(code).toBe(1);
  expect(stderr).toMatch(/Java was not found.*JAVA_HOME/);
});
