import { test } from "vitest";
import { runSequence } from "./sequences.ts";

test.each([1, 2])("live queries follow seeded writes (seed %i)", (seed) => runSequence(seed, 14, 20, { threads: 1 }));
