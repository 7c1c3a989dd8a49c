// Decorations that are set from outside the editor, and move with its text.

import { type Extension, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

export class Marks {
  private readonly replace = StateEffect.define<DecorationSet>();

  readonly extension: Extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (marks, { changes, effects }) =>
      effects.findLast((effect) => effect.is(this.replace))?.value ?? marks.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });

  /** Replaces the marks, and scrolls to the first. */
  set(view: EditorView, marks: Range<Decoration>[]): void {
    view.dispatch({ effects: this.replace.of(Decoration.set(marks, true)) });
    if (marks[0]) reveal(view, marks[0].from);
  }
}

/** Keeps `reveal` from scrolling the page too, which would move a phone's buttons under a finger. */
function reveal(view: EditorView, offset: number): void {
  const { scrollX, scrollY } = window;
  view.dispatch({ effects: EditorView.scrollIntoView(offset, { yMargin: 48 }) });
  requestAnimationFrame(() => window.scrollTo(scrollX, scrollY));
}
