/** The text of EXPLAIN, and what EXPLAIN ANALYZE measures with. It loads on first use. */
import { redactUrls } from "../core/urls.ts";
import type { Plan } from "../logical/plan.ts";
import { describeStages, type Notes } from "../physical/describe.ts";
import type { Stage } from "../physical/stages.ts";
import { describePlan } from "../planner/describe.ts";

export { Profile } from "../runtime/scheduler/profile.ts";

export function explainText(
  { optimized, stages }: { optimized: Plan; stages: readonly Stage[] },
  notes?: Notes,
): string {
  const indented = (lines: string[]) => lines.map((line) => `  ${line}`);
  const lineage = describeStages(stages, notes);
  const lines = ["Logical plan", ...indented(describePlan(optimized)), "", "Lineage", ...indented(lineage)];
  return redactUrls(lines.join("\n"));
}
