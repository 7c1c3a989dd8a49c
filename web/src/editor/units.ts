// Labels for what people would otherwise count: XRF's chunks and RFOL's pairs.

import { type EditorState, type Extension, type Range, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

import type { Language } from "../work/work.ts";

interface Counting {
  /** Matches each unit. */
  pattern: RegExp;
  /** What stands above a unit, and the class of its text. */
  label(index: number, text: string): [label: string, className: string];
  describe(index: number): string;
}

const COMMANDS = [
  ["+", "arithmetic", "adds 1"],
  ["−", "movement", "subtracts 1"],
  ["[", "control", "opens a loop"],
  ["]", "control", "closes a loop"],
] as const;

function commandOf(pair: number): (typeof COMMANDS)[number] {
  return COMMANDS[(pair % 4) as 0 | 1 | 2 | 3];
}

const COUNTINGS: Partial<Record<Language, Counting>> = {
  xrf: {
    // A chunk that is still being typed keeps its number.
    pattern: /\S{1,5}/g,
    label: (index) => [String(index), "chunk"],
    describe: (index) => `chunk ${String(index)}`,
  },
  rfol: {
    pattern: /.{1,2}/gsu,
    label(index, text) {
      const [sign, colour] = commandOf(index);
      return [sign, /^[a-z]{2}$/.test(text) ? `pair acts ${colour}` : "pair comment"];
    },
    describe: (index) => `pair ${String(index)}, which ${commandOf(index)[2]}`,
  },
};

interface Units {
  counting: Counting;
  starts: number[];
  ends: number[];
}

function findUnits(state: EditorState, counting: Counting): Units {
  const text = state.doc.toString();
  const skipped = /^#! ?\/.*\n?/.exec(text)?.[0].length ?? 0;
  const units: Units = { counting, starts: [], ends: [] };
  for (const match of text.slice(skipped).matchAll(counting.pattern)) {
    units.starts.push(skipped + match.index);
    units.ends.push(skipped + match.index + match[0].length);
  }
  return units;
}

const field = StateField.define<Units | null>({
  create: () => null,
  update: (units, { docChanged, state }) =>
    units && docChanged ? findUnits(state, units.counting) : units,
});

/** The index of the last unit that starts at or before an offset, or -1. */
function indexAt({ starts }: Units, offset: number): number {
  let low = 0;
  for (let high = starts.length; low < high;) {
    const middle = (low + high) >>> 1;
    if ((starts[middle] ?? 0) <= offset) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function labels({ state, visibleRanges }: EditorView): DecorationSet {
  const units = state.field(field);
  if (!units) return Decoration.none;
  const marks: Range<Decoration>[] = [];
  let index = 0;
  for (const { from, to } of visibleRanges) {
    for (index = Math.max(index, indexAt(units, from)); index <= indexAt(units, to); index++) {
      const start = units.starts[index] ?? 0;
      const text = state.sliceDoc(start, units.ends[index]);
      const [label, className] = units.counting.label(index, text);
      // A line end counts as a character, but cannot be drawn.
      const shown = /[^\n]+/.exec(text);
      if (!shown) continue;
      const mark = Decoration.mark({
        class: `unit ${className}`,
        attributes: { "data-label": label },
      });
      marks.push(mark.range(start + shown.index, start + shown.index + shown[0].length));
    }
  }
  return Decoration.set(marks);
}

export function unitLabels(language: Language): Extension {
  const counting = COUNTINGS[language];
  if (!counting) return [];
  return [
    field.init((state) => findUnits(state, counting)),
    EditorView.outerDecorations.of(labels),
    EditorView.editorAttributes.of({ class: "has-units" }),
  ];
}

/** The unit at an offset in words, for the status line. */
export function describeUnit(state: EditorState, offset: number): string | undefined {
  const units = state.field(field, false);
  if (!units) return undefined;
  const index = indexAt(units, offset);
  if (index < 0) return undefined;
  // At the end of RFOL text, what matters is the pair that will be typed next.
  const last = Array.from(state.sliceDoc(units.starts[index], offset));
  const isPast = units.counting === COUNTINGS.rfol && last.length === 2;
  return units.counting.describe(index + Number(isPast));
}
