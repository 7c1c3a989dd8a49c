// What the browser keeps between visits. It may refuse to keep anything.

import * as v from "valibot";

import { type Work, WorkSchema } from "./work.ts";

/** How many programs are kept after they have been replaced. */
const MAX_EARLIER = 10;

/** `isEdited` is false for a sample or a blank, which is not worth keeping once it is replaced. */
const CurrentSchema = v.object({ work: WorkSchema, isEdited: v.boolean() });
export type Current = v.InferOutput<typeof CurrentSchema>;

/** Even to name a store can throw, so each is passed as a function. */
type Store = () => Storage;
const thisTab: Store = () => sessionStorage;
const everyTab: Store = () => localStorage;

function read<T>(store: Store, key: string, schema: v.GenericSchema<T>): T | undefined {
  try {
    return v.parse(schema, JSON.parse(store().getItem(`ebc.${key}`) ?? ""));
  } catch {
    return undefined;
  }
}

function write(store: Store, key: string, value: unknown): boolean {
  try {
    store().setItem(`ebc.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** This tab's work, or in a new tab the latest of any. */
export function loadCurrent(): Current | undefined {
  return read(thisTab, "current", CurrentSchema) ?? read(everyTab, "current", CurrentSchema);
}

/** Returns whether the work will survive a reload. */
export function saveCurrent(current: Current): boolean {
  write(everyTab, "current", current);
  return write(thisTab, "current", current);
}

/** The latest first. */
export function loadEarlier(): Work[] {
  return read(everyTab, "earlier", v.array(WorkSchema)) ?? [];
}

/** Keeps work that is about to be replaced, dropping the oldest to make room. Returns whether it did. */
export function keepEarlier(work: Work): boolean {
  const json = JSON.stringify(v.parse(WorkSchema, work));
  const kept = [work, ...loadEarlier().filter((other) => JSON.stringify(other) !== json)];
  for (let count = Math.min(kept.length, MAX_EARLIER); count > 0; count--) {
    if (write(everyTab, "earlier", kept.slice(0, count))) return true;
  }
  return false;
}

const ThemeSchema = v.picklist(["light", "dark"]);
export type Theme = v.InferOutput<typeof ThemeSchema>;

export function loadTheme(): Theme | undefined {
  return read(everyTab, "theme", ThemeSchema);
}

export function saveTheme(theme: Theme): void {
  write(everyTab, "theme", theme);
}
