/**
 * Makes a context's writes serializable, by timestamp ordering: they take effect in the order in which they were called.
 *
 * A statement joins the queue with a snapshot of the catalog, and waits for the earlier ones that write a table it uses.
 * Each of those hands its table on to the snapshots behind it. `append`, `register` and `drop` cannot wait. They change
 * the catalog at once, and are logged, to be replayed on the result of each earlier statement when it commits.
 */
import { PairqlError } from "../core/errors.ts";
import { type RelationName, relationKey } from "../core/qualified-name.ts";
import { type Catalog, lockKey } from "./catalog.ts";

/** Among lock keys, it stands for all. */
export const WHOLE_CATALOG = "*";

/** Changes what lies under a write's lock keys, or throws and changes nothing. It may be applied to several catalogs. */
export type Change = (catalog: Catalog) => void;

interface LogRecord {
  /** That of the last write before it. */
  readonly timestamp: number;
  readonly relation: string;
  readonly kind: "append" | "replace" | "drop";
  readonly change: Change;
}

/** A statement's place in the queue. */
export class Write {
  /** The lock keys of what it writes. While the statement is being parsed, that could be anything. */
  targets: readonly string[] | undefined;
  state: "waiting" | "running" | "ended" = "waiting";
  /** Where it is set, an append must also fit the target as it is here. */
  expected: Catalog | undefined;
  next: Write | undefined;
  /** Each is called once, when the target becomes known or the write ends. */
  readonly waiters: (() => void)[] = [];
  /** Told when another write begins to wait for it. */
  onWaiter: (() => void) | undefined;

  constructor(
    readonly timestamp: number,
    readonly catalog: Catalog,
    public previous: Write | undefined,
  ) {}
}

export class WriteQueue {
  private last: Write | undefined;
  private clock = 0;
  /** By lock key, the changes that an earlier write may have to replay. */
  private readonly log = new Map<string, LogRecord[]>();
  /** Running writes that may be waiting for a later one, each with the clock at its start. */
  private readonly preemptible = new Map<Write, number>();

  constructor(readonly catalog: Catalog) {}

  /** Whoever begins a write must `end` it. */
  begin(): Write {
    const write = new Write(++this.clock, this.catalog.snapshot(), this.last);
    if (this.last) this.last.next = write;
    this.last = write;
    return write;
  }

  /** Waits until the write's catalog has what all earlier writes make of `targets` and of what it reads, all lock keys. */
  async acquire(
    write: Write,
    targets: readonly string[],
    reads: () => readonly string[],
    signal: AbortSignal,
  ): Promise<void> {
    write.targets = targets;
    wake(write);
    for (;;) {
      signal.throwIfAborted();
      // Each time anew, since an earlier write may have replaced a view.
      const blocker = lastWriter(write.previous, [...targets, ...reads()]);
      if (!blocker) break;
      if (blocker.targets) this.preempt(write, blocker);
      if (blocker.state !== "ended") await woken(blocker, signal);
    }
    write.state = "running";
  }

  /** Has a running write lose its place, rather than hold up one that is called from now on and that it may await. */
  allowPreemption(write: Write): void {
    this.preemptible.set(write, this.clock);
  }

  /** Publishes a running write's change. False, with nothing changed, if a change that was made since cannot follow it. */
  commit(write: Write, change: Change): boolean {
    const [result, targets = []] = [write.catalog.snapshot(), write.targets];
    change(result);
    try {
      for (const target of targets) this.handOn(write, target, result, true);
    } catch (error) {
      if (error instanceof PairqlError) return false;
      throw error;
    }
    for (const target of targets) this.catalog.adopt(target, result);
    this.remove(write);
    return true;
  }

  /** Gives up a write's place, unless it has committed. */
  end(write: Write): void {
    if (write.state === "ended") return;
    for (const target of write.targets ?? []) {
      let earlier = write.previous;
      while (earlier && !earlier.targets?.includes(target)) earlier = earlier.previous;
      // What it was handed went no further.
      if (target !== WHOLE_CATALOG && !earlier) this.handOn(write, target, write.catalog.snapshot(), false);
    }
    this.remove(write);
  }

  /** Makes a change at once, as the last in the order. */
  apply(name: RelationName, kind: LogRecord["kind"], change: Change): void {
    const [key, relation] = [lockKey(name), relationKey(name)];
    const writer = lastWriter(this.last, [key]);
    if (kind === "append" && writer?.expected) change(writer.expected.snapshot());
    change(this.catalog);
    if (!writer) return;
    if (kind !== "append") writer.expected = undefined;
    const { timestamp } = this.last as Write;
    const records = this.log.get(key) ?? [];
    const before = records.at(-1);
    // No write can see that table any more, so its memory can go.
    if (kind === "replace" && before?.kind === kind && before.timestamp === timestamp && before.relation === relation)
      records.pop();
    records.push({ timestamp, relation, kind, change });
    this.log.set(key, records);
  }

  /** Gives the target to the later writes, up to the next that writes it, and replays the log on it along the way. */
  private handOn(write: Write, target: string, result: Catalog, replaysAll: boolean): void {
    const records = (this.log.get(target) ?? []).filter(({ timestamp }) => timestamp >= write.timestamp);
    let done = 0;
    const replayBefore = (timestamp: number): void => {
      while (done < records.length && records[done].timestamp < timestamp) records[done++].change(result);
    };
    for (let later = write.next; later; later = later.next) {
      replayBefore(later.timestamp);
      later.catalog.adopt(target, result);
      if (later.targets?.includes(target)) break;
    }
    if (replaysAll) replayBefore(Infinity);
  }

  /** A blocker that is itself waiting may be waiting for any of them. */
  private preempt(write: Write, blocker: Write): void {
    for (const [running, since] of this.preemptible)
      if (since < write.timestamp && (running === blocker || blocker.state === "waiting")) this.end(running);
  }

  private remove(write: Write): void {
    const { previous, next } = write;
    if (previous) previous.next = next;
    if (next) next.previous = previous;
    else this.last = previous;
    write.previous = write.next = undefined;
    write.state = "ended";
    this.preemptible.delete(write);
    for (const [key, records] of this.log) {
      if (lastWriter(previous, [key])) continue;
      const needed = records.filter(({ timestamp }) => next && timestamp >= next.timestamp);
      if (needed.length > 0) this.log.set(key, needed);
      else this.log.delete(key);
    }
    wake(write);
  }
}

/** The last write, up to `from`, that may write one of these tables. */
function lastWriter(from: Write | undefined, keys: readonly string[]): Write | undefined {
  if (keys.includes(WHOLE_CATALOG)) return from;
  let write = from;
  while (write?.targets?.every((target) => target !== WHOLE_CATALOG && !keys.includes(target))) write = write.previous;
  return write;
}

function wake({ waiters }: Write): void {
  for (const waiter of waiters.splice(0)) waiter();
}

function woken({ waiters, onWaiter }: Write, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal.removeEventListener("abort", done);
      if (waiters.includes(done)) waiters.splice(waiters.indexOf(done), 1);
      resolve();
    };
    signal.addEventListener("abort", done);
    waiters.push(done);
    onWaiter?.();
  });
}
