import type * as Node from "./simd.ts";

export const simdKernels: typeof Node.simdKernels = () => undefined;
