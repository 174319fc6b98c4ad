declare const navigator: { readonly userAgent?: string } | undefined;

/**
 * Whether this is the runtime of Cloudflare Workers. Its clock stands still while code runs, each timer belongs to the
 * request that set it and ends with that request, and random bytes can be had only within a request.
 */
export const IS_WORKERD: boolean = typeof navigator === "object" && navigator?.userAgent === "Cloudflare-Workers";
