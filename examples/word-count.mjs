// The three commonest words of a text file: node examples/word-count.mjs [file]
import { createContext } from "pairql";

const db = createContext();
const file = process.argv[2] ?? new URL("./verse.txt", import.meta.url);

const commonest = await db
  .textFile(file)
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .mapToPair((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .sortBy(([word, count]) => [-count, word])
  .take(3);

for (const [word, count] of commonest) console.log(word, count);
