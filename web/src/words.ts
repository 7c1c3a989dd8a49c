// Numbers and errors, as the page words them.

/** Such as "1 error" or "1,024 steps". A count may be a string of any number of digits. */
export function amount(count: number | string, one: string, many = `${one}s`): string {
  const digits = String(count);
  // The first call of `toLocaleString` would take longer than most programs do.
  const number =
    digits.length > 18
      ? `${digits.slice(0, 1)}.${digits.slice(1, 4)}e${String(digits.length - 1)}`
      : digits.replace(/\B(?=(?:\d{3})+$)/g, ",");
  return `${number} ${digits === "1" ? one : many}`;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`
    : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function mebibytes(bytes: number): string {
  return `${String(bytes / 2 ** 20)} MiB`;
}

/** The library's messages are clauses, and the page shows sentences. */
export function sentence(clause: string): string {
  return clause.charAt(0).toUpperCase() + clause.slice(1) + (clause.endsWith(".") ? "" : ".");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
