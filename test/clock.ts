/** Takes the clock out of tests: they count turns of the event loop, which are the same on any machine. */
import { vi } from "vitest";

export async function turns(count = 1) {
  for (let turn = 0; turn < count; turn++) await new Promise((resolve) => setImmediate(resolve));
}

const now = performance.now.bind(performance);
let ahead = 0;

/** Until it is disposed of, each reading of the clock ends a time slice, so work yields wherever it can. */
export function racingClock() {
  const clock = vi.spyOn(performance, "now").mockImplementation(() => {
    ahead += 1000;
    return now() + ahead;
  });
  // The clock must not run backwards.
  return { [Symbol.dispose]: () => clock.mockImplementation(() => now() + ahead) };
}

/** Starts work with a timeout, and lets that expire once the work has yielded a few times. Gives the work's error. */
export async function timedOut(start) {
  const timeout = 86_400_000;
  using _ = racingClock();
  using timers = vi.spyOn(globalThis, "setTimeout");
  const failure = start({ timeout }).catch((error) => error);
  await turns(3);
  const [expire] = timers.mock.calls.find(([, ms]) => ms === timeout);
  expire();
  return await failure;
}
