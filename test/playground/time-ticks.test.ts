import { expect, test } from "vitest";
import { timeTicks } from "../../playground/src/chart/time-ticks.ts";

test.each([
  ["1965-03-01", "1972-02-01", ["1966", "1967", "1968", "1969", "1970", "1971", "1972"]],
  ["2023-11-15", "2024-04-01", ["2023-12", "2024-01", "2024-02", "2024-03", "2024-04"]],
  ["2024-02-28", "2024-03-01", ["2024-02-28", "2024-02-29", "2024-03-01"]],
])("puts ticks on round dates from %s to %s", (from, to, labels) => {
  const ticks = timeTicks(Date.parse(from), Date.parse(to), true);
  expect(ticks).toEqual(labels.map((label) => ({ label, value: Date.parse(label) })));
});

test("puts ticks on round times within a day", () => {
  const ticks = timeTicks(Date.parse("2024-01-01T09:10Z"), Date.parse("2024-01-01T13:59Z"), false);
  expect(ticks.map(({ label }) => label.slice(-5))).toEqual(["10:00", "11:00", "12:00", "13:00"]);
});
