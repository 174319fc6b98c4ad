/** A link holds its SQL after the #, which a browser sends to no server. */

function linkTo(sql: string): string {
  const link = new URL(location.href);
  // A star or a full stop at the end would be cut off where the link is pasted.
  link.hash = String(new URLSearchParams({ sql })).replace(/[.*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return link.href;
}

export const linkedSql = (): string | undefined => new URLSearchParams(location.hash.slice(1)).get("sql") ?? undefined;

export function leaveLink(): void {
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

/** Puts the link in the address bar and, if the browser lets it, on the clipboard. Gives what to tell the user. */
export async function share(sql: string): Promise<string> {
  history.replaceState(null, "", linkTo(sql));
  try {
    await navigator.clipboard.writeText(location.href);
    return "Link copied. It holds the SQL, and none of your files.";
  } catch {
    return "The link is in the address bar. It holds the SQL, and none of your files.";
  }
}
