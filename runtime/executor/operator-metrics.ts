/** What one step of a stage did. */
export interface OperatorMetrics {
  rows: number;
  /** Its own time, without that of the steps that it reads. */
  ms: number;
}

/** Measures a task's steps. Only one of them has control at a time, so the clock is passed from one to the next. */
export class MetricsCollector {
  /** By the steps' positions in their stage. */
  readonly steps = new Map<number, OperatorMetrics>();
  private current: OperatorMetrics | undefined;
  private since = 0;

  /** The same chunks, counted and timed as those of `step`. */
  async *measure<C extends { readonly length: number }>(step: number, chunks: AsyncIterable<C>): AsyncIterable<C> {
    const metrics = this.metricsOf(step);
    let consumer = this.passTo(metrics);
    try {
      for await (const chunk of chunks) {
        metrics.rows += chunk.length;
        this.passTo(consumer);
        yield chunk;
        consumer = this.passTo(metrics);
      }
    } finally {
      this.passTo(consumer);
    }
  }

  /** Charges the time that `work` takes to `step`, or to none. */
  async charge<T>(step: number | undefined, work: () => Promise<T>): Promise<T> {
    const before = this.passTo(step === undefined ? undefined : this.metricsOf(step));
    const result = await work();
    this.passTo(before);
    return result;
  }

  private metricsOf(step: number): OperatorMetrics {
    const metrics = this.steps.get(step) ?? { rows: 0, ms: 0 };
    this.steps.set(step, metrics);
    return metrics;
  }

  private passTo(next: OperatorMetrics | undefined): OperatorMetrics | undefined {
    const [before, now] = [this.current, performance.now()];
    if (before) before.ms += now - this.since;
    [this.current, this.since] = [next, now];
    return before;
  }
}
