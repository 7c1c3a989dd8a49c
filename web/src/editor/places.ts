// The library counts lines and code points. The editor counts UTF-16 units from the start.

import type { Text } from "@codemirror/state";

import type { Place } from "../engine/protocol.ts";

const SURROGATE_PAIR = /[\u{10000}-\u{10ffff}]/gu;

/** A place beyond the end of a line, or of the text, means that end. */
export function offsetOf(text: Text, [line, column]: Place): number {
  if (line > text.lines) return text.length;
  const { from, to, text: content } = text.line(line);
  let units = column - 1;
  for (const { index } of content.matchAll(SURROGATE_PAIR)) {
    if (index >= units) break;
    units++;
  }
  return Math.min(from + units, to);
}

export function placeOf(text: Text, offset: number): Place {
  const { number, from, text: content } = text.lineAt(offset);
  return [number, content.slice(0, offset - from).replace(SURROGATE_PAIR, " ").length + 1];
}
