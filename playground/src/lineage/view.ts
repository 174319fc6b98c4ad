import type { Context, QueryOptions } from "pairql";
import { lastStatement } from "../dialect.ts";
import { element, placeholder } from "../dom.ts";
import type { Runner } from "../runner.ts";
import type { View } from "../tabs.ts";
import { diagramOf } from "./diagram.ts";
import { parseLineage } from "./parse.ts";

const MEASURED_APART =
  "Measured in a second run, with EXPLAIN ANALYZE. A step's bar is its own time, added up over all threads.";

/** Draws a query's stages. To measure them it runs the query again, but no other statement of its script. */
export function lineageView(db: Context, runner: Runner): View {
  const measure = async (query: string, options: QueryOptions): Promise<string> => {
    for await (const plan of db.script(`EXPLAIN ANALYZE ${query}`, [], options)) return plan.toText().join("\n");
    return "";
  };

  return async (panel, { sql, result }, signal) => {
    const query = lastStatement(sql);
    if (result.kind === "command" || /^show\b/i.test(query)) {
      panel.replaceChildren(placeholder("Only a query's lineage can be drawn."));
    } else if (result.kind === "explain") {
      panel.replaceChildren(...lineageOf(result.toText().join("\n"), signal));
    } else if (runner.isBusy) {
      throw new Error("Another query is running. Choose this tab again when it has ended.");
    } else {
      panel.replaceChildren(placeholder("Measuring…"));
      const text = await runner.run("Measuring", (options) => measure(query, options));
      if (signal.aborted) return;
      panel.replaceChildren(...lineageOf(text, signal), element("p", { class: "remark" }, MEASURED_APART));
    }
  };
}

function lineageOf(text: string, signal: AbortSignal): HTMLElement[] {
  const stages = parseLineage(text);
  const plain = element("pre", {}, text);
  if (stages.length === 0) return [plain];
  return [diagramOf(stages, signal), element("details", {}, element("summary", {}, "The plan as text"), plain)];
}
