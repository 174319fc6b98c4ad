/**
 * A query may be bound to tables that were guessed from samples of their files (io/text/guess.ts). Nothing of it is
 * shown until the guesses are confirmed. If one is wrong, or the attempt fails, it starts again without any,
 * so that its errors too are those of the whole files.
 */
import type { Guesses } from "../io/source/context.ts";
import type { Plan } from "../logical/plan.ts";
import { allNodes, exprsOf } from "../logical/traversal.ts";
import { subexpressions } from "../physical/properties.ts";
import { hasLineage } from "../physical/rdd.ts";
import type { Progress } from "../runtime/scheduler/progress.ts";
import type { StreamedAnswer } from "./result.ts";

export class Speculation implements Guesses {
  private state: "open" | "confirmed" | "abandoned" = "open";
  private readonly guesses: (() => Promise<boolean>)[] = [];
  private readonly opened = new Map<string, Promise<unknown>>();
  private fraction = 0;
  private reportEnd: (() => void) | undefined;

  get isOpen(): boolean {
    return this.state === "open";
  }

  get isTentative(): boolean {
    return this.isOpen && this.guesses.length > 0;
  }

  add(holds: () => Promise<boolean>): void {
    this.guesses.push(holds);
  }

  /** Opens a path for both attempts, since a pipe can be read only once. */
  once<T>(path: string, open: () => Promise<T>): Promise<T> {
    if (!this.opened.has(path)) this.opened.set(path, open());
    return this.opened.get(path) as Promise<T>;
  }

  /** Reads what no scan has, and ends the attempt if a guess is wrong. */
  async confirm(): Promise<void> {
    if (!this.isOpen) return;
    this.state = "abandoned";
    for (const holds of this.guesses) if (!(await holds())) throw new Error("A table differs from its guess");
    this.state = "confirmed";
    this.reportEnd?.();
  }

  /** `attempt` must do nothing that shows before it gives its first item. */
  async *stream<T>(attempt: () => AsyncIterable<T>): AsyncGenerator<T> {
    try {
      for await (const item of attempt()) {
        await this.confirm();
        yield item;
      }
      return await this.confirm();
    } catch (error) {
      await this.abandon(error);
    }
    yield* attempt();
  }

  /** Tells of progress as if there were one attempt: it never falls, and ends once. */
  report(progress: Progress, listener: (progress: Progress) => void): void {
    if (this.isTentative && progress.fraction === 1) this.reportEnd = () => listener(progress);
    else if (this.state === "abandoned")
      listener({ ...progress, fraction: Math.max(this.fraction, progress.fraction) });
    else {
      this.fraction = progress.fraction;
      listener(progress);
    }
  }

  /** Throws the error if no guess can be to blame. */
  private async abandon(error: unknown): Promise<void> {
    if (this.state === "confirmed" || this.guesses.length === 0) throw error;
    this.reportEnd = undefined;
    // This keeps what the scans have found out for the second attempt.
    await this.confirm().catch(() => undefined);
    this.state = "abandoned";
  }
}

/** Such code must not run twice, nor on values of a wrong type. */
export function runsUserCode(plan: Plan): boolean {
  return [...allNodes(plan)].some((node) => {
    if (node.kind === "scan") return hasLineage(node.source);
    const calls = node.kind === "aggregate" ? node.aggregates : node.kind === "window" ? node.calls : [];
    return (
      calls.some(({ user }) => user) || subexpressions(exprsOf(node)).some((expr) => expr.kind === "call" && expr.user)
    );
  });
}

/** Computes an answer's first batch, which for most queries takes all of their scans, and yields before it hands it on. */
export async function* consumeOnceConfirmed(
  answer: StreamedAnswer,
  consume: (answer: StreamedAnswer) => Promise<void>,
): AsyncGenerator<void> {
  const rest = (async function* () {
    yield* answer.batches;
  })();
  try {
    const first = await rest.next();
    yield;
    const batches = (async function* () {
      if (!first.done) yield first.value;
      yield* rest;
    })();
    await consume({ ...answer, batches });
  } finally {
    await rest.return();
  }
}
