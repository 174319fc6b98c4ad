/**
 * A query's answer, brought up to date on demand. The query is bound anew each time. If its plan is the same but for the
 * versions of its tables, then whatever else the binder reads, such as views, functions and the date, is the same too.
 */
import { PairqlError, unsupported } from "../../core/errors.ts";
import type { Literal } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { runYielding } from "../../core/steps.ts";
import { VARCHAR } from "../../core/types.ts";
import { redactUrls } from "../../core/urls.ts";
import type { Plan } from "../../logical/plan.ts";
import type { ParsedStatement } from "../../parser/index.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { bind, type Namespace } from "../bind.ts";
import type { Engine } from "../engine.ts";
import { pairSources } from "../plan-cache.ts";
import type { Answer } from "../result.ts";
import { warningsIn } from "../statements.ts";
import { describeIncrementalPlan, type IncrementalPlan, isRepeatable, planIncrementally } from "./incremental-plan.ts";
import { IncrementalQuery } from "./incremental-query.ts";
import { LiveContext } from "./live-context.ts";

/** After state has failed, as for lack of memory, ever more runs go without it, up to this many. */
const MAX_BACKOFF = 256;

export class MaterializedView {
  /** Whether state is kept, and the last change was merged into it. */
  isIncremental = false;
  private last: { readonly plan: Plan; readonly functions: FunctionRegistry; readonly answer: Answer } | undefined;
  private state: IncrementalQuery | undefined;
  private backoff = 0;
  private runsWithoutState = 0;

  /** `lifetime` is raised when the live query is closed. */
  constructor(
    private readonly engine: Engine,
    private readonly statement: ParsedStatement,
    private readonly parameters: ReadonlyMap<string, Literal>,
    private readonly lifetime: AbortSignal,
  ) {}

  /** One at a time. It gives the same object as the last time if nothing has changed. */
  async refresh(namespace: Namespace, signal: AbortSignal): Promise<Answer> {
    try {
      const bound = await this.bind(namespace, signal);
      const { plan } = bound;
      if (bound.kind === "explain") return await this.explain(plan, namespace, signal);
      const { last } = this;
      const { functions } = namespace;
      const versions = last?.functions === functions ? pairSources(last.plan, plan) : undefined;
      const isUnchanged = versions && [...versions].every(([before, after]) => before === after);
      if (last && isUnchanged && isRepeatable(plan, functions)) return last.answer;
      const merged = versions && (await this.state?.update(versions).catch(() => undefined));
      const batches = merged ?? (await this.runInFull(plan, namespace, signal));
      signal.throwIfAborted();
      this.isIncremental = merged !== undefined || (!last && this.state !== undefined);
      const answer: Answer = { kind: "rows", schema: plan.columns, batches, warnings: warningsIn(bound) };
      this.last = { plan, functions, answer };
      return answer;
    } catch (error) {
      this.clear();
      throw error;
    }
  }

  clear(): void {
    this.dropState();
    this.last = undefined;
  }

  private async bind(namespace: Namespace, signal: AbortSignal) {
    const bound = await bind(namespace, this.statement, this.parameters, ".", signal);
    if (bound.kind === "explain" && bound.analyze) throw unsupported("EXPLAIN ANALYZE of a live query");
    if (bound.kind === "query" || bound.kind === "explain") return bound;
    throw new PairqlError("UNSUPPORTED", "Only a query can be live");
  }

  /** Whatever goes wrong with the state, it is the ordinary run that has the last word. */
  private async runInFull(plan: Plan, namespace: Namespace, signal: AbortSignal): Promise<Batch[]> {
    this.dropState();
    const incremental = this.runsWithoutState-- > 0 ? "" : await this.plan(plan, namespace, signal);
    if (typeof incremental === "string") return this.engine.collect(plan, signal);
    signal.throwIfAborted();
    this.state = new IncrementalQuery(incremental, new LiveContext(this.engine, namespace.functions, this.lifetime));
    const loaded = await this.state.load().catch(() => this.dropState());
    const batches = loaded ?? (await this.engine.collect(plan, signal));
    this.backoff = this.runsWithoutState = loaded ? 0 : Math.min(MAX_BACKOFF, 2 * this.backoff + 1);
    return batches;
  }

  private async plan(plan: Plan, namespace: Namespace, signal: AbortSignal): Promise<IncrementalPlan | string> {
    if (this.engine.cluster) return "It runs on a cluster";
    const incremental = await runYielding(planIncrementally(plan, namespace.functions), yieldPointFor(signal));
    if (typeof incremental === "string") return incremental;
    // Another millisecond of the same second.
    const at = (namespace.startedAt as Date).getTime();
    const again = await this.bind({ ...namespace, startedAt: new Date(at + (at % 2 === 0 ? 1 : -1)) }, signal);
    return pairSources(plan, again.plan)
      ? incremental
      : "It reads the time, or is recursive, or is too large to compare with its last run";
  }

  private async explain(plan: Plan, namespace: Namespace, signal: AbortSignal): Promise<Answer> {
    const incremental = await this.plan(plan, namespace, signal);
    this.isIncremental = typeof incremental !== "string";
    const text =
      typeof incremental === "string"
        ? `Live query: runs again in full\n  ${incremental}\n\n${await this.engine.explain(plan, signal)}`
        : redactUrls(describeIncrementalPlan(incremental));
    const batches = [{ length: 1, columns: [vectorOf(VARCHAR, [text])] }];
    return { kind: "explain", schema: [{ name: "plan", type: VARCHAR }], batches };
  }

  private dropState(): undefined {
    this.state?.close();
    this.state = undefined;
    this.isIncremental = false;
  }
}
