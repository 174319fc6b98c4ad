// PageRank. The links are partitioned and cached once, so that no round shuffles them again.
import { createContext } from "pairql";

const db = createContext();

const links = db
  .parallelize([
    ["home", "docs"],
    ["home", "blog"],
    ["blog", "home"],
    ["blog", "docs"],
    ["docs", "home"],
  ])
  .groupByKey(2)
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < 20; round++) {
  ranks = links
    .join(ranks)
    .values()
    .flatMap(([targets, rank]) => targets.map((target) => ({ target, share: rank / targets.length })))
    .mapToPair(({ target, share }) => [target, share])
    .reduceByKey((a, b) => a + b, links.partitioner)
    .mapValues((sum) => 0.15 + 0.85 * sum);
}

for await (const [page, rank] of ranks.sortBy(([, rank]) => rank, false)) console.log(page, rank.toFixed(2));
