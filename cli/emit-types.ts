/** `--emit-types`: a typed function for each SQL file that ends in a query. */
import { readFile } from "node:fs/promises";
import { basename, extname } from "node:path";
import { PairqlError } from "../api/index.ts";
import { save } from "../api/output.ts";
import { countStatements, givesRows, SchemaOnlyEngine } from "../api/signatures.ts";
import type { Flags } from "./flags.ts";
import type { Reporter } from "./reporter.ts";
import type { ScriptFile } from "./scripts.ts";
import { functionNameFor, type TypedScript, typedModule } from "./typescript.ts";

/** Reports each file's fault, and says whether all went well. The output is written only then. */
export async function emitTypes(
  path: string,
  scripts: readonly ScriptFile[],
  { table = [], timeZone, check }: Flags,
  reporter: Reporter,
): Promise<boolean> {
  let faults = 0;
  async function blaming<T>({ name }: ScriptFile, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      faults++;
      reporter.error(name, error);
      return undefined;
    }
  }
  const [setUp, queries]: ScriptFile[][] = [[], []];
  for (const script of scripts) await blaming(script, () => (givesRows(script.sql) ? queries : setUp).push(script));

  async function prepare(): Promise<SchemaOnlyEngine> {
    const engine = new SchemaOnlyEngine({ timeZone });
    for (const [name, file] of table) await engine.registerFile(name, file);
    for (const script of setUp) await blaming(script, () => engine.signatureOf(script.sql, script.directory ?? "."));
    return engine;
  }
  let engine = await prepare();
  if (faults > 0) return false;

  const typed = new Map<string, TypedScript & ScriptFile>();
  for (const script of queries) {
    await blaming(script, async () => {
      const functionName = functionNameFor(basename(script.name, extname(script.name)));
      const rival = typed.get(functionName);
      if (rival)
        throw new PairqlError("BIND", `Its function would be named ${functionName}, as is that of ${rival.name}`);
      const signature = await engine.signatureOf(script.sql, script.directory ?? ".");
      if (signature) typed.set(functionName, { ...script, ...signature, functionName });
    });
    // What one query's file creates is not there for the next.
    if (countStatements(script.sql) > 1) engine = await prepare();
  }
  if (faults > 0) return false;
  if (typed.size === 0) throw new PairqlError("BIND", "None of the files ends in a query");

  const text = typedModule([...typed.values()].sort((a, b) => (a.functionName < b.functionName ? -1 : 1)));
  if (!check) await save(path, (write) => write(new TextEncoder().encode(text)));
  else if (!(await holds(path, text))) throw new PairqlError("IO", `${path} is stale. Run this again without --check`);
  return true;
}

/** Git may have changed the ends of its lines. */
async function holds(path: string, text: string): Promise<boolean> {
  const written = await readFile(path, "utf8").catch(() => "");
  return written.replaceAll("\r\n", "\n") === text;
}
