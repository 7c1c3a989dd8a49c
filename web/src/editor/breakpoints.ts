// Breakpoints. Each is an offset in the text, and stands for the first step from there.

import {
  type EditorState,
  type Extension,
  MapMode,
  RangeSet,
  StateEffect,
  StateField,
} from "@codemirror/state";
import {
  type BlockInfo,
  Decoration,
  EditorView,
  gutter,
  GutterMarker,
  keymap,
  lineNumbers,
} from "@codemirror/view";

import { element } from "../dom.ts";

export const replaceBreakpoints = StateEffect.define<number[]>();

/** In rising order. */
export const breakpoints = StateField.define<number[]>({
  create: () => [],
  update(offsets, { changes, docChanged, effects }) {
    const replaced = effects.findLast((effect) => effect.is(replaceBreakpoints))?.value;
    if (replaced) return replaced.toSorted((a, b) => a - b);
    if (!docChanged || offsets.length === 0) return offsets;
    return [...new Set(offsets.flatMap((at) => changes.mapPos(at, 1, MapMode.TrackAfter) ?? []))];
  },
});

/** Removes the breakpoints from `from` to `to`, or if there are none, adds one at the first mark there. */
function toggle(view: EditorView, from: number, to: number): boolean {
  const all = view.state.field(breakpoints);
  const kept = all.filter((at) => at < from || at > to);
  if (kept.length === all.length) {
    kept.push(from + Math.max(view.state.sliceDoc(from, to).search(/\S/), 0));
  }
  view.dispatch({ effects: replaceBreakpoints.of(kept) });
  return true;
}

export function toggleAtCursor(view: EditorView): boolean {
  const { head } = view.state.selection.main;
  const line = view.state.doc.lineAt(head);
  // No step starts at either end of a line, as a rule, so there the whole line is meant.
  const isAtEnd = head === line.from || head === line.to;
  return isAtEnd ? toggle(view, line.from, line.to) : toggle(view, head, head);
}

class Dot extends GutterMarker {
  override toDOM(): Node {
    return element("span", "breakpoint");
  }
}

const dot = new Dot();
const underline = Decoration.mark({ class: "breakpoint-step" });

function dots(state: EditorState): RangeSet<GutterMarker> {
  const lines = new Set(state.field(breakpoints).map((at) => state.doc.lineAt(at).from));
  return RangeSet.of([...lines].map((from) => dot.range(from)));
}

const domEventHandlers = {
  click: (view: EditorView, { from, to }: BlockInfo): boolean => toggle(view, from, to),
};

/** The line numbers, with room for a dot before them. A click on either sets a breakpoint. */
export const margin: Extension = [
  breakpoints,
  gutter({ class: "breakpoints", markers: (view) => dots(view.state), domEventHandlers }),
  lineNumbers({ domEventHandlers }),
  EditorView.decorations.compute([breakpoints, "doc"], (state) => {
    const inText = state.field(breakpoints).filter((at) => at < state.doc.length);
    return Decoration.set(inText.map((at) => underline.range(at, at + 1)));
  }),
  keymap.of([{ key: "F9", run: toggleAtCursor }]),
];
