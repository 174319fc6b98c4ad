import { Kysely, Migrator, sql } from "kysely";
import { beforeEach, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { PairqlDialect } from "../../integrations/kysely.ts";

let db = new Kysely({ dialect: new PairqlDialect({ context: createContext({ threads: 1 }) }) });
const ids = async (from = db) =>
  (await from.selectFrom("orders").select("id").orderBy("id").execute()).map(({ id }) => id);

beforeEach(async () => {
  db = new Kysely({ dialect: new PairqlDialect({ context: createContext({ threads: 1 }) }) });
  await db.schema
    .createTable("orders")
    .addColumn("id", "integer", (column) => column.primaryKey())
    .addColumn("city", "varchar(40)", (column) => column.notNull().defaultTo("Oslo"))
    .addColumn("total", "decimal(9, 2)")
    .execute();
  await db
    .insertInto("orders")
    .values([
      { id: 1, total: 12.5 },
      { id: 2, city: "L'ima", total: 4 },
    ])
    .execute();
});

test("queries", async () => {
  const totals = db
    .selectFrom("orders")
    .select(({ fn }) => ["city", fn.sum("total").as("total")])
    .where("city", "in", ["L'ima", "Rome"])
    .groupBy("city")
    .limit(5);
  expect(await totals.execute()).toEqual([{ city: "L'ima", total: 4 }]);
});

test("writes give their counts, or their rows", async () => {
  expect(await db.updateTable("orders").set({ total: 0 }).executeTakeFirst()).toMatchObject({ numUpdatedRows: 2n });
  const upsert = db
    .insertInto("orders")
    .values({ id: 1, total: 3 })
    .onConflict((conflict) => conflict.column("id").doUpdateSet(({ ref }) => ({ total: ref("excluded.total") })));
  expect(await upsert.returningAll().execute()).toEqual([{ id: 1, city: "Oslo", total: 3 }]);
  expect(await db.deleteFrom("orders").where("id", "=", 2).executeTakeFirst()).toMatchObject({ numDeletedRows: 1n });
});

test("a transaction is all or nothing, and others see none of it until it commits", async () => {
  const replaceFirstWith = (id) =>
    db.transaction().execute(async (tx) => {
      await tx.deleteFrom("orders").where("id", "=", 1).execute();
      expect([await ids(tx), await ids()]).toEqual([[2], [1, 2]]);
      await tx.insertInto("orders").values({ id }).execute();
    });
  await expect(replaceFirstWith(2)).rejects.toMatchObject({ name: "PairqlError" });
  expect(await ids()).toEqual([1, 2]);
  await replaceFirstWith(3);
  expect(await ids()).toEqual([2, 3]);
});

test("a stream can be left early", async () => {
  const seen = [];
  for await (const { range } of db.selectFrom(sql`range(1000000000)`.as("r")).selectAll().stream(2))
    if (seen.push(range) === 5) break;
  expect(seen).toEqual([0, 1, 2, 3, 4]);
});

test("migrations run, and introspection shows what they made", async () => {
  const up = (db) => db.schema.createView("cities").as(db.selectFrom("orders").select("city")).execute();
  const migrator = new Migrator({ db, provider: { getMigrations: async () => ({ first: { up } }) } });
  expect(await migrator.migrateToLatest()).toEqual({
    results: [{ migrationName: "first", direction: "Up", status: "Success" }],
  });
  expect(await db.introspection.getSchemas()).toEqual([{ name: "main" }]);
  expect(await db.introspection.getTables()).toMatchObject([
    { schema: "main", name: "cities", isView: true, columns: [{ name: "city", dataType: "VARCHAR" }] },
    {
      name: "orders",
      isView: false,
      columns: [
        { isNullable: false, hasDefaultValue: false },
        { hasDefaultValue: true },
        { isNullable: true, dataType: "DECIMAL(9,2)" },
      ],
    },
  ]);
});
