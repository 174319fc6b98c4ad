import { defineConfig } from "vite";
import { ISOLATION_HEADERS, SECURITY_HEADERS } from "./headers.ts";
import { manual } from "./manual.ts";

export default defineConfig({
  base: "./",
  appType: "mpa",
  plugins: [manual],
  build: {
    // An inlined asset is a data: URL, which the policy refuses.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 2000,
    reportCompressedSize: false,
  },
  preview: { host: "127.0.0.1", cors: false, headers: { ...SECURITY_HEADERS, ...ISOLATION_HEADERS } },
});
