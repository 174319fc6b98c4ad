import { test } from "vitest";
import { runSequence } from "./sequences.ts";

test("live queries follow seeded writes across batches and threads", () => runSequence(4, 8, 250, { threads: 2 }));
