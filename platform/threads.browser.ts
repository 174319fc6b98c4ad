/** The browser's side of `threads.ts`: Web Workers. */
import type * as Node from "./threads.ts";

interface WebPort extends Node.Port {
  addEventListener(type: string, listener: (event: { data: never; message?: string }) => void): void;
}

declare const Worker: new (script: URL, options: { type: "module" }) => WebPort & { terminate(): void };
declare const self: WebPort;

export const startWorker: typeof Node.startWorker = ({ onMessage, onStop }) => {
  // Bundlers look for this very expression, and then bring the worker's file along.
  const worker = new Worker(new URL("./pairql-worker.js", import.meta.url), { type: "module" });
  worker.addEventListener("message", ({ data }) => onMessage(data));
  worker.addEventListener("error", ({ message }) => onStop(message ?? "its script did not load"));
  worker.addEventListener("messageerror", () => onStop("a message could not be read"));
  return {
    postMessage: (message) => worker.postMessage(message),
    holdProcess: () => undefined,
    terminate: async () => worker.terminate(),
  };
};

export const connectToParent: typeof Node.connectToParent = (onMessage) => {
  self.addEventListener("message", ({ data }) => onMessage(data));
  return self;
};
