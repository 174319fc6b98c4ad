import { afterEach, expect, test, vi } from "vitest";
import { Reporter } from "../../cli/reporter.ts";
import { terminalOf } from "./harness.ts";

const ERASE = "\r\x1b[K";

afterEach(() => vi.useRealTimers());

test("the bar shows only on long work, fits the terminal, and makes way for other text", () => {
  vi.useFakeTimers();
  const terminal = terminalOf({ columns: 50 });
  const reporter = new Reporter(terminal);
  reporter.progress?.start();
  reporter.progress?.update({ fraction: 0.1, rowsRead: 10 });
  vi.advanceTimersByTime(400);
  expect(terminal.stderr.text).toBe("");

  reporter.progress?.update({ fraction: 0.5, rowsRead: 50_000 });
  vi.advanceTimersByTime(100);
  reporter.note("done");
  reporter.progress?.stop();
  vi.advanceTimersByTime(1000);
  expect(terminal.stderr.text).toBe(`${ERASE} 50% ${"█".repeat(15)}${"░".repeat(15)} 0.5 s, 50,00…${ERASE}done\n`);
});

test.each([{}, { columns: 80, env: { TERM: "dumb" } }])("there is no bar with %j", (setting) => {
  expect(new Reporter(terminalOf(setting)).progress).toBeUndefined();
});
