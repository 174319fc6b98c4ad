/** Deno refuses, or asks its user about, what its flags have not allowed. What pairql can do without is not asked for. */

type Permission = { name: "write" } | { name: "env"; variable: string } | { name: "sys"; kind: "systemMemoryInfo" };

declare const Deno: { permissions: { querySync(permission: Permission): { state: string } } } | undefined;

export const isPermitted = (permission: Permission): boolean =>
  typeof Deno === "undefined" || Deno.permissions.querySync(permission).state === "granted";

export const environmentVariable = (variable: string): string | undefined =>
  isPermitted({ name: "env", variable }) ? process.env[variable] : undefined;
