import type { Result } from "../result.ts";

export type Outcome<Row> = { readonly result: Result<Row> } | { readonly error: unknown };

/** One listener's mailbox. It holds only the newest outcome, so a slow listener skips the others. */
export class Subscription<Row> {
  isClosed = false;
  private newest: Outcome<Row> | undefined;
  private isUnread = false;
  private readonly waiters: (() => void)[] = [];

  /** Whether it has been offered anything. */
  get hasStarted(): boolean {
    return this.newest !== undefined;
  }

  offer(outcome: Outcome<Row>): void {
    this.newest = outcome;
    this.isUnread = true;
    this.wake();
  }

  /** Waits for an outcome that it has not given yet. Undefined once it is closed. */
  async take(): Promise<Outcome<Row> | undefined> {
    while (!this.isUnread && !this.isClosed) await new Promise<void>((resume) => this.waiters.push(resume));
    this.isUnread = false;
    return this.newest;
  }

  close(): void {
    this.isClosed = true;
    this.newest = undefined;
    this.wake();
  }

  private wake(): void {
    for (const resume of this.waiters.splice(0)) resume();
  }
}
