/** When a live query is refreshed, and who hears of it. */
import { blame, locate, PairqlError } from "../../core/errors.ts";
import type { Literal } from "../../core/expr.ts";
import { runToEnd } from "../../core/steps.ts";
import { nextTurn } from "../../platform/host.ts";
import { isInformationView, type Namespace, namespaceOf, namesReadBy } from "../bind.ts";
import { atEngineLimit, type Engine } from "../engine.ts";
import { bindParameters, type Parameters } from "../parameters.ts";
import { type Answer, type Result, resultOf } from "../result.ts";
import { parse, type Script } from "../script.ts";
import { NO_ANSWER } from "../statements.ts";
import { MaterializedView } from "./materialized-view.ts";
import { type Outcome, Subscription } from "./subscription.ts";

/** A query whose result follows its tables. `db.live` makes one. */
export interface LiveQuery<Row = Record<string, unknown>> extends AsyncIterable<Result<Row>> {
  /** False if it runs again in full: for every change, or as it had to for the latest. */
  readonly incremental: boolean;
  /**
   * The result, with every write that finished before the call.
   *
   * @example
   * (await live.current()).toArray();
   */
  current(): Promise<Result<Row>>;
  /**
   * Calls `listener` with the current result, and again after its tables change. If the listener gives a promise, it
   * is next called when that has settled, with the newest result. Gives the function that stops the calls.
   *
   * @example
   * const stop = live.subscribe((result) => console.table(result.toArray()), console.error);
   */
  subscribe(listener: (result: Result<Row>) => unknown, onError?: (error: unknown) => unknown): () => void;
  /**
   * Ends its subscriptions and loops, and frees its state.
   *
   * @example
   * live.close();
   */
  close(): void;
}

/** The parameters must be a copy that nothing changes. */
export async function openLiveQuery<Row>(engine: Engine, sql: string, parameters: Parameters): Promise<LiveQuery<Row>> {
  const script = parse(sql);
  if (script.statements.length !== 1) throw new PairqlError("UNSUPPORTED", "A live query must be one statement");
  let values: Map<string, Literal>;
  try {
    values = runToEnd(bindParameters(script.statements, parameters));
  } catch (error) {
    throw locate(error, sql);
  }
  const live = new Live<Row>(engine, script, values);
  try {
    await live.current();
  } catch (error) {
    live.close();
    throw error;
  }
  return live;
}

class Live<Row> implements LiveQuery<Row> {
  readonly #engine: Engine;
  readonly #script: Script;
  readonly #view: MaterializedView;
  readonly #lifetime = new AbortController();
  readonly #subscriptions = new Set<Subscription<Row>>();
  readonly #results = new WeakMap<Answer, Result<Row>>();
  /** What the last refresh read. Listeners hear only of changes to these, so one may call `current()`. */
  #inputs: readonly unknown[] = [];
  #running: Promise<unknown> = Promise.resolve();
  /** A refresh that has not taken its snapshot yet, and so serves whoever asks until then. */
  #queued: Promise<Outcome<Row>> | undefined;
  #isCheckDue = false;

  constructor(engine: Engine, script: Script, parameters: ReadonlyMap<string, Literal>) {
    this.#engine = engine;
    this.#script = script;
    this.#view = new MaterializedView(engine, script.statements[0], parameters, this.#lifetime.signal);
    engine.catalog.watchers.add(this.#onWrite);
    void this.#closeWithContext();
  }

  get incremental(): boolean {
    return this.#view.isIncremental;
  }

  async current(): Promise<Result<Row>> {
    this.#expectOpen();
    const outcome = await this.#refresh();
    if ("error" in outcome) throw outcome.error;
    return outcome.result;
  }

  subscribe(listener: (result: Result<Row>) => unknown, onError: (error: unknown) => unknown = report): () => void {
    if (typeof listener !== "function" || typeof onError !== "function")
      throw new PairqlError("TYPE", "A listener must be a function");
    this.#expectOpen();
    const subscription = this.#subscribe();
    const deliver = async (outcome: Outcome<Row>) => {
      try {
        if ("error" in outcome) throw outcome.error;
        await listener(outcome.result);
      } catch (error) {
        await onError(error);
      }
    };
    void (async () => {
      for (
        let outcome = await subscription.take();
        outcome && !subscription.isClosed;
        outcome = await subscription.take()
      )
        await deliver(outcome).catch(report);
    })();
    return () => this.#unsubscribe(subscription);
  }

  [Symbol.asyncIterator](): AsyncIterator<Result<Row>> {
    const subscription = this.#subscribe();
    // A generator's `return` would wait behind a `next` that no write may ever end.
    const end = async () => {
      this.#unsubscribe(subscription);
      return { done: true, value: undefined } as const;
    };
    return {
      async next() {
        const outcome = await subscription.take();
        if (outcome && "result" in outcome) return { done: false, value: outcome.result };
        const last = await end();
        if (outcome) throw outcome.error;
        return last;
      },
      return: end,
    };
  }

  close(): void {
    this.#lifetime.abort();
    this.#engine.catalog.watchers.delete(this.#onWrite);
    for (const subscription of this.#subscriptions) this.#unsubscribe(subscription);
    this.#view.clear();
    this.#inputs = [];
  }

  /** To the engine it is one long action, which `close` cancels with the others. */
  async #closeWithContext(): Promise<void> {
    const close = () => this.close();
    const action = this.#engine.supervise({ signal: this.#lifetime.signal }, async function* (signal) {
      yield await new Promise((ended) => signal.addEventListener("abort", () => ended(close())));
    });
    await action.next().catch(() => undefined);
    await action.return(undefined);
  }

  #expectOpen(): void {
    if (this.#lifetime.signal.aborted) throw new PairqlError("EXECUTION", "The live query is closed");
  }

  #subscribe(): Subscription<Row> {
    const subscription = new Subscription<Row>();
    if (this.#lifetime.signal.aborted) subscription.close();
    else {
      this.#subscriptions.add(subscription);
      void this.#refresh();
    }
    return subscription;
  }

  #unsubscribe(subscription: Subscription<Row>): void {
    this.#subscriptions.delete(subscription);
    subscription.close();
  }

  /** It runs within the write, so it only makes a note. Without listeners, the work waits for `current()`. */
  readonly #onWrite = (): void => {
    if (this.#isCheckDue || this.#subscriptions.size === 0) return;
    this.#isCheckDue = true;
    nextTurn(() => {
      this.#isCheckDue = false;
      if (this.#subscriptions.size > 0 && !areSame(this.#inputs, this.#inputsIn(this.#engine))) void this.#refresh();
    });
  };

  #inputsIn({ catalog, functions, timeZone }: Namespace): unknown[] {
    const read = namesReadBy(catalog, this.#script.statements[0]);
    const names = read.some(isInformationView) ? catalog.relations : read;
    return [functions, timeZone, ...names.map((name) => catalog.get(name))];
  }

  #refresh(): Promise<Outcome<Row>> {
    this.#queued ??= this.#running.then(async () => {
      this.#queued = undefined;
      const namespace = { ...namespaceOf(this.#engine), startedAt: new Date() };
      const inputs = this.#inputsIn(namespace);
      const hasChanged = !areSame(this.#inputs, inputs);
      if (!this.#lifetime.signal.aborted) this.#inputs = inputs;
      const outcome = await this.#run(namespace);
      for (const subscription of this.#subscriptions)
        if (hasChanged || !subscription.hasStarted) subscription.offer(outcome);
      return outcome;
    });
    this.#running = this.#queued;
    return this.#queued;
  }

  async #run(namespace: Namespace): Promise<Outcome<Row>> {
    const [engine, view] = [this.#engine, this.#view];
    try {
      let answer = NO_ANSWER;
      const answers = engine.supervise({ signal: this.#lifetime.signal }, async function* (signal) {
        signal.throwIfAborted();
        yield await view.refresh(namespace, signal);
      });
      for await (answer of answers);
      const result = this.#results.get(answer) ?? resultOf<Row>(answer, engine.settings.decimals);
      this.#results.set(answer, result);
      return { result };
    } catch (error) {
      const { sql, statements } = this.#script;
      return { error: locate(blame(atEngineLimit(error) ?? error, statements[0].at), sql) };
    }
  }
}

const areSame = (a: readonly unknown[], b: readonly unknown[]): boolean =>
  a.length === b.length && a.every((item, i) => item === b[i]);

/** An error that nobody handles must not be lost, nor end the process that the writer runs in. */
const report = (error: unknown): void => console.error(error);
