const POLICY = [
  "default-src 'self'",
  "script-src 'self'",
  // CodeMirror adds a <style> element. pairql itself needs no styles.
  "style-src 'self' 'unsafe-inline'",
  "object-src 'none'",
  "base-uri 'none'",
];

/** No eval, no inline script, and no request to another origin. */
export const SECURITY_HEADERS = {
  "Content-Security-Policy": POLICY.join("; "),
  "X-Content-Type-Options": "nosniff",
};

/** These give a page shared memory, and so let pairql use workers. */
export const ISOLATION_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
