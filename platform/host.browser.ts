/** The browser's side of `host.ts`. */
import type * as Node from "./host.ts";
import { IS_WORKERD } from "./workerd.ts";

export { deserializeText as deserialize, serializeToText as serialize } from "./serialize.ts";

declare const navigator: { readonly hardwareConcurrency?: number };
declare const location: { readonly href: string } | undefined;
declare const document: { readonly baseURI: string } | undefined;

export const BLOBS_TRAVEL: typeof Node.BLOBS_TRAVEL = true;

export const CALLER_MAY_COMPUTE: typeof Node.CALLER_MAY_COMPUTE = false;

export const countCores: typeof Node.countCores = () => navigator.hardwareConcurrency ?? 1;

const callbacks: (() => void)[] = [];
let channel: InstanceType<typeof MessageChannel> | undefined;

/** By a message, since timers are held back for 4 ms, and for a second in a hidden tab. */
export const nextTurn: typeof Node.nextTurn = (callback) => {
  // A channel cannot serve several requests.
  if (IS_WORKERD) return void setTimeout(callback);
  if (!channel) {
    channel = new MessageChannel();
    channel.port1.addEventListener("message", () => callbacks.shift()?.());
    channel.port1.start();
  }
  callbacks.push(callback);
  channel.port2.postMessage(null);
};

export const backgroundTimer: typeof Node.backgroundTimer = (callback, ms) => {
  let isStopped = false;
  const timer = setTimeout(() => isStopped || callback(), ms);
  return () => {
    isStopped = true;
    // There, a timer's number means another timer in another request.
    if (!IS_WORKERD) clearTimeout(timer);
  };
};

/** A name is an address, taken from the page's own. */
export function fileNamed(name: string): URL {
  if (typeof document !== "undefined") return new URL(name, document.baseURI);
  return new URL(name, typeof location === "undefined" ? undefined : location.href);
}

export const moduleUrl: typeof Node.moduleUrl = (name) => fileNamed(name).href;

/** Of a copy, since TextDecoder refuses shared memory. */
export const decodeBytewise: typeof Node.decodeBytewise = (bytes) => new TextDecoder("latin1").decode(bytes.slice());

export function isAscii(bytes: Uint8Array): boolean {
  let seen = 0;
  for (let i = 0; i < bytes.length; i++) seen |= bytes[i];
  return seen < 0x80;
}

const strict = new TextDecoder("utf-8", { fatal: true });

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    // TextDecoder refuses shared memory.
    strict.decode(bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());
    return true;
  } catch {
    return false;
  }
}
