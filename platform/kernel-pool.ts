/** Instances of a WebAssembly module. A reader has one to itself, and so can keep its text in that memory. */

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** The constants and variables that a module exports. */
export type Globals<Name extends string> = Record<Name, { readonly value: number }>;

export interface Instance<Exports> {
  readonly wasm: Exports;
  /** It never grows: that would detach it, after which V8 slows down every typed array of the thread. */
  readonly memory: ArrayBuffer;
}

const PAGE_BYTES = 2 ** 16;
const MAX_IDLE = 2;

export class KernelPool<Exports> {
  private module: object | undefined;
  private isMissing = false;
  private readonly idle: Instance<Exports>[] = [];

  constructor(
    private readonly base64: string,
    private readonly bytes: number,
  ) {}

  /** Undefined where WebAssembly is missing or forbidden, or has no room for another memory. */
  take(): Instance<Exports> | undefined {
    if (this.idle.length > 0 || this.isMissing) return this.idle.pop();
    try {
      this.module ??= new WebAssembly.Module(Buffer.from(this.base64, "base64"));
      const pages = Math.ceil(this.bytes / PAGE_BYTES);
      const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
      const { exports } = new WebAssembly.Instance(this.module, { env: { memory } });
      return { wasm: exports as Exports, memory: memory.buffer };
    } catch {
      this.isMissing = true;
      return undefined;
    }
  }

  giveBack(kernel: Instance<Exports>): void {
    if (this.idle.length < MAX_IDLE) this.idle.push(kernel);
  }
}
