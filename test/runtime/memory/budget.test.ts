import { expect, test } from "vitest";
import { Budget, bytesIn, charge } from "../../../runtime/memory/budget.ts";

test("a charge that its worker did not live to finish costs later queries nothing", () => {
  const budget = new Budget({ limit: 1000, isChosen: true, threads: 2 });
  const account = budget.open();
  charge(account, "working", 300);
  charge({ ...account, context: new BigInt64Array(4) }, "working", -300);
  budget.close(account);
  expect(budget.usage.reserved).toBe(0);
  expect(bytesIn(budget.open().context, "working")).toBe(0);
});
