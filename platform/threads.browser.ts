/** The browser's side of `threads.ts`: Web Workers. */
import type * as Node from "./threads.ts";

interface WebPort extends Node.Port {
  addEventListener(type: string, listener: (event: { data: never; message?: string }) => void): void;
}

type WebWorker = WebPort & { terminate(): void };

declare const Worker: new (script: URL | string, options: { type: "module" }) => WebWorker;
declare const self: WebPort & { readonly origin: string };

export const WORKER_REMEDY: typeof Node.WORKER_REMEDY =
  'Serve pairql/dist/browser/pairql-worker.js beside the bundle. For a CDN, a policy must allow "worker-src blob:".';

/** Where Vite's development server keeps its bundles of packages. It leaves their workers in node_modules. */
const VITE_CACHE = /\/\.vite\/deps\/.*/;
let importer: string | undefined;

function newWorker(): WebWorker {
  const here = import.meta.url;
  if (VITE_CACHE.test(here))
    return new Worker(here.replace(VITE_CACHE, "/pairql/dist/browser/pairql-worker.js"), { type: "module" });
  if (here?.startsWith("http") && !here.startsWith(`${self.origin}/`)) {
    // A worker's script must come from the page's origin, but may import one from a CDN.
    const script = JSON.stringify(here.replace(/[^/?]*(\?.*)?$/, "pairql-worker.js"));
    importer ??= URL.createObjectURL(new Blob([`import ${script}`], { type: "text/javascript" }));
    return new Worker(importer, { type: "module" });
  }
  // Bundlers look for this very expression, and then bring the worker's file along.
  return new Worker(new URL("./pairql-worker.js", import.meta.url), { type: "module" });
}

export const startWorker: typeof Node.startWorker = ({ onMessage, onStop }) => {
  const worker = newWorker();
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
