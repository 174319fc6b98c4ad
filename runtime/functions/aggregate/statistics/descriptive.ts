import type { FunctionFamily } from "../../family.ts";
import { ENTROPY } from "./entropy.ts";
import { HIGHER_MOMENTS } from "./higher-moments.ts";
import { MAD } from "./mad.ts";
import { MEANS } from "./means.ts";

export const DESCRIPTIVE_FAMILY: FunctionFamily = { aggregates: [...HIGHER_MOMENTS, ...MEANS, ENTROPY, MAD] };
