import { threadId } from "node:worker_threads";

export function spin() {
  for (;;);
}

export const exit = () => process.exit(3);
export const thread = () => threadId;
