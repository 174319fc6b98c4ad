/**
 * A transaction is one write to the whole catalog. Its statements change a copy, through a queue of their own, and its
 * commit publishes what then differs.
 *
 * Its caller may be awaiting a write that waits for it, which no one can see. So one that stays idle while a write
 * waits loses its place. It may still commit, if nothing that it has used has changed by then.
 */
import { PairqlError, unsupported } from "../core/errors.ts";
import type { ParsedStatement } from "../parser/index.ts";
import { namesReadBy } from "./bind.ts";
import type { Catalog } from "./catalog.ts";
import type { Engine } from "./engine.ts";
import { keysReadBy, targetsOf } from "./write.ts";
import { WHOLE_CATALOG, type Write, WriteQueue } from "./write-queue.ts";

const MAX_IDLE_MS = 500;

export class OpenTransaction {
  readonly writes: WriteQueue;
  private readonly base: Catalog;
  /** The lock keys of what its statements have read or written. */
  private readonly used = new Set<string>();
  private readonly pending = new Set<Promise<unknown>>();
  private running = 0;
  /** An RDD's function may await a write too. */
  private readsRdd = false;
  private isOpen = true;
  private timer: ReturnType<typeof setTimeout> | undefined;

  private constructor(
    private readonly outer: WriteQueue,
    private write: Write,
  ) {
    this.base = write.catalog;
    this.writes = new WriteQueue(write.catalog.snapshot());
    write.onWaiter = () => this.noteRunning(0);
    this.noteRunning(0);
  }

  /** Whoever begins one must `end` it. */
  static async begin(outer: WriteQueue, write: Write, signal: AbortSignal): Promise<OpenTransaction> {
    try {
      await outer.acquire(write, [WHOLE_CATALOG], () => [], signal);
    } catch (error) {
      outer.end(write);
      throw error;
    }
    return new OpenTransaction(outer, write);
  }

  /** Its queue, for a call that is made now. */
  expectOpen(): WriteQueue {
    if (this.isOpen) return this.writes;
    throw new PairqlError("EXECUTION", "The transaction has ended");
  }

  /** Runs a call of the user's, which a commit waits for. */
  async track<T>(call: () => Promise<T>): Promise<T> {
    this.expectOpen();
    const result = call();
    this.pending.add(result);
    this.noteRunning(1);
    try {
      return await result;
    } finally {
      this.pending.delete(result);
      this.noteRunning(-1);
    }
  }

  noteStatement(statement: ParsedStatement): void {
    const { catalog } = this.writes;
    const names = namesReadBy(catalog, statement);
    for (const key of [...keysReadBy(names), ...(targetsOf(statement) ?? [])]) this.used.add(key);
    if (statement.syntax.kind === "showTables") this.used.add(WHOLE_CATALOG);
    this.readsRdd ||= names.some((name) => catalog.needsOpening(name));
    this.noteRunning(0);
  }

  /** Counts work that starts or ends. Without any it is idle. */
  noteRunning(change: number): void {
    this.running += change;
    const holdsUp = () => this.isOpen && this.write.waiters.length > 0 && (this.running === 0 || this.readsRdd);
    if (holdsUp())
      this.timer ??= setTimeout(() => {
        this.timer = undefined;
        if (holdsUp()) this.outer.end(this.write);
      }, MAX_IDLE_MS);
    else {
      clearTimeout(this.timer);
      this.timer = undefined;
    }
  }

  async commit(signal: AbortSignal): Promise<void> {
    while (this.pending.size > 0) await Promise.all(this.pending);
    signal.throwIfAborted();
    this.isOpen = false;
    const { outer, base, used } = this;
    const { catalog } = this.writes;
    const written = catalog.keysChangedSince(base);
    if (written.length === 0) return;
    if (this.write.state === "ended") {
      this.write = outer.begin();
      await outer.acquire(this.write, [WHOLE_CATALOG], () => [], signal);
      const isUsed = (key: string) => used.has(key) || used.has(WHOLE_CATALOG) || written.includes(key);
      if (this.write.catalog.keysChangedSince(base).some(isUsed))
        throw conflict("while it was idle, another write changed a table that it uses");
    }
    this.write.targets = written;
    const publish = (target: Catalog) => {
      for (const key of written) target.adopt(key, catalog);
    };
    if (!outer.commit(this.write, publish)) throw conflict("an append or a drop outside it does not fit its result");
  }

  /** Rolls back, unless it has committed. */
  end(): void {
    this.isOpen = false;
    this.noteRunning(0);
    this.outer.end(this.write);
  }
}

const conflict = (reason: string): PairqlError =>
  new PairqlError("EXECUTION", `The transaction was rolled back because of a conflict: ${reason}`);

export async function runTransaction<T>(
  engine: Engine,
  work: (transaction: OpenTransaction) => T,
): Promise<Awaited<T>> {
  const runs = engine.supervise({}, async function* (signal) {
    const transaction = await OpenTransaction.begin(engine.writes, engine.writes.begin(), signal);
    try {
      const result = await work(transaction);
      await transaction.commit(signal);
      yield result;
    } finally {
      transaction.end();
    }
  });
  const results: Awaited<T>[] = [];
  for await (const result of runs) results.push(result);
  return results[0];
}

/** Refuses a script, before any of it runs, unless each BEGIN in it has its COMMIT or ROLLBACK. */
export function checkTransactions(statements: readonly ParsedStatement[], isWithinOne: boolean): void {
  let begun: number | undefined;
  for (const { syntax, at } of statements) {
    if (syntax.kind !== "begin" && syntax.kind !== "commit" && syntax.kind !== "rollback") continue;
    const word = syntax.kind.toUpperCase();
    if (isWithinOne || (word === "BEGIN" && begun !== undefined)) throw unsupported(`${word} within a transaction`, at);
    if (word !== "BEGIN" && begun === undefined)
      throw unsupported(`${word} without a BEGIN in the same script (use db.transaction)`, at);
    begun = word === "BEGIN" ? at : undefined;
  }
  if (begun !== undefined)
    throw unsupported("BEGIN without a COMMIT or a ROLLBACK in the same script (use db.transaction)", begun);
}
