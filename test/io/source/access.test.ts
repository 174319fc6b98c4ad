import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";

const root = mkdtempSync(`${tmpdir()}/pairql-access-`);
const [open, closed] = [`${root}/data`, `${root}/data-private`];
for (const folder of [open, `${open}/links`, closed]) mkdirSync(folder);
writeFileSync(`${open}/a.csv`, "n\n1\n");
writeFileSync(`${closed}/secret.csv`, "n\n2\n");
symlinkSync(closed, `${open}/links/folder`);
symlinkSync(`${closed}/secret.csv`, `${open}/links/file.csv`);
symlinkSync(`${closed}/new.csv`, `${open}/links/dangling.txt`);
symlinkSync(open, `${root}/alias`);
afterAll(() => rmSync(root, { recursive: true }));

const db = createContext({ threads: 1, fileAccess: [`${root}/alias`] });
const denied = { code: "IO", reason: expect.stringContaining("fileAccess") };

test.each([`${open}/a.csv`, `${open}/*.csv`, `${root}/alias/a.csv`, `${open}/links/../a.csv`])(
  "reads inside the folder (%#)",
  async (path) => expect((await db.query(`FROM '${path}'`)).toRows()).toEqual([[1]]),
);

test("writes inside the folder", async () => {
  await db.query(`COPY (SELECT 3 AS n) TO '${open}/out.json'`);
  expect((await db.query(`FROM '${open}/out.json'`)).toRows()).toEqual([[3]]);
});

const OUTSIDE = [
  `${closed}/secret.csv`,
  `${closed}/missing/a.csv`,
  `${open}/../data-private/secret.csv`,
  `${open}/links/file.csv`,
  `${open}/links/folder/secret.csv`,
  `${open}/links/folder/new.csv`,
];

test.each([
  ...OUTSIDE,
  `file://${closed}/secret.csv`,
  `${root}/*/secret.csv`,
  `${closed}/*.missing`,
  `${open}/links/*.csv`,
  `${open}/links/folder/*.csv`,
  `${open}/*/../../data-private/*.csv`,
  "/dev/stdin",
  "-",
])("refuses to read outside it (%#)", async (path) => {
  await expect(db.query("FROM read_csv(?)", [path])).rejects.toMatchObject(denied);
  await expect(db.rdd(`FROM read_csv(['${open}/a.csv', '${path}'])`).count()).rejects.toMatchObject(denied);
});

test.each([...OUTSIDE, `${open}/links/dangling.txt`, `${open}/links/folder/../new.csv`, "/dev/stdout"])(
  "refuses to write outside it (%#)",
  async (path) => {
    await expect(db.query("COPY (SELECT 9) TO ?", [path])).rejects.toMatchObject(denied);
    expect(readdirSync(closed)).toEqual(["secret.csv"]);
    expect(readFileSync(`${closed}/secret.csv`, "utf8")).toBe("n\n2\n");
  },
);

test("false leaves SQL only the tables that the program registers", async () => {
  const sealed = createContext({ fileAccess: false });
  await sealed.registerFile("a", `${open}/a.csv`);
  expect((await sealed.query("FROM a")).numRows).toBe(1);
  for (const sql of [`FROM '${open}/a.csv'`, `CREATE VIEW v AS FROM '${open}/*.csv'`, `COPY a TO '${open}/b.csv'`])
    await expect(sealed.query(sql)).rejects.toMatchObject(denied);
});

test.each(["data", [""], null])("%j is no value for the option", (fileAccess) => {
  expect(() => createContext({ fileAccess: fileAccess as never })).toThrow("fileAccess");
});
