// Keeps tables from one visit to the next, as Parquet files in the origin's private file system. For a browser.
const SUFFIX = ".parquet";
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
const openFolder = async () => (await navigator.storage.getDirectory()).getDirectoryHandle("tables", { create: true });

/** The older file stays whole until the new one is complete. */
export async function saveTable(db, name) {
  const parquet = await (await db.query(`FROM ${quoted(name)}`)).toParquet();
  const file = await (await openFolder()).getFileHandle(encodeURIComponent(name) + SUFFIX, { create: true });
  await parquet.stream().pipeTo(await file.createWritable());
}

/** Parquet holds rows and types, but no constraints: to have those, create the table and INSERT its rows. */
export async function loadTables(db) {
  for await (const [fileName, handle] of await openFolder()) {
    const file = await handle.getFile();
    // A first save that was cut off leaves an empty file.
    if (!fileName.endsWith(SUFFIX) || file.size === 0) continue;
    const name = decodeURIComponent(fileName.slice(0, -SUFFIX.length));
    await db.registerFile(name, file);
    await db.query(`CREATE OR REPLACE TABLE ${quoted(name)} AS FROM ${quoted(name)}`);
  }
}
