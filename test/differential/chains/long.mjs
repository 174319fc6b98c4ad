// The long form of chains.stress.test.ts: node test/differential/chains/long.mjs [queries] [first seed]
process.env.PAIRQL_STRESS = "1";
const { checkRound } = await import("./check.mjs");

const ROUND_QUERIES = 250;
const [queries = 100_000, firstSeed = 1000] = process.argv.slice(2).map(Number);
const total = { queries: 0, spilling: 0, wrong: 0 };
for (let seed = firstSeed; total.queries < queries; seed++) {
  const { failures, spilling } = await checkRound(seed, ROUND_QUERIES);
  for (const failure of failures) console.log(failure);
  total.queries += ROUND_QUERIES;
  total.spilling += spilling;
  total.wrong += failures.length;
  console.log(`Up to seed ${seed}: ${total.queries} queries, ${total.spilling} spilled, ${total.wrong} went wrong`);
}
process.exitCode = total.wrong > 0 ? 1 : 0;
