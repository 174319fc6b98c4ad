import { createContext } from "../dist/index.js";

/** Ways to ask a context that `setup` has filled. Its tables have three partitions, so that answers cross shuffles. */
export async function withTables(setup = "SELECT 1") {
  const db = createContext({ threads: 1, partitions: 3 });
  await db.query(setup);
  const rows = async (sql, parameters) => (await db.query(sql, parameters)).toRows();
  return {
    db,
    rows,
    column: async (sql, parameters) => (await rows(sql, parameters)).map(([value]) => value),
    names: async (sql) => (await db.query(sql)).columns.map(({ name }) => name),
    failure: (sql) =>
      db.query(sql).then(
        () => "no error",
        ({ code, reason }) => `${code}: ${reason}`,
      ),
  };
}

export const STAFF = `
  CREATE TABLE staff AS FROM (VALUES
    ('Ada', 'lab', 120, NULL), ('Bo', 'lab', 90, 'Ada'), ('Cy', 'shop', 90, 'Ada'), ('Di', 'shop', 60, 'Cy'), ('Ed', NULL, 50, 'Cy')
  ) t(name, team, pay, boss);
  CREATE TABLE teams AS FROM (VALUES ('lab', 1), ('shop', 0), ('yard', 2)) t(team, floor)`;
