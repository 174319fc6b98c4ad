import { expect, test } from "vitest";
import { civilFromDays, daysFromCivil } from "../../core/calendar.ts";

test("days and civil dates convert as the built-in Date does", () => {
  for (let days = -800_000; days < 800_000; days += 97) {
    const date = new Date(days * 86_400_000);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    expect([civilFromDays(days), daysFromCivil(year, month, day)]).toEqual([{ year, month, day }, days]);
  }
});
