// The editor of the source, in the library's terms of places and problems.

import { history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { Compartment, EditorState, type Extension, type Range } from "@codemirror/state";
import { Decoration, EditorView, keymap, placeholder, type ViewUpdate } from "@codemirror/view";

import { byId } from "../dom.ts";
import type { Place, Problem } from "../engine/protocol.ts";
import type { Language, Work } from "../work/work.ts";
import { breakpoints, margin, replaceBreakpoints, toggleAtCursor } from "./breakpoints.ts";
import { highlighting } from "./highlight.ts";
import { Marks } from "./marks.ts";
import { offsetOf, placeOf } from "./places.ts";
import { describeUnit, unitLabels } from "./units.ts";
import { basics, readOnly } from "./viewer.ts";

export type Span = [start: Place, end: Place | null];

const BLANK = "Type or paste a program, or drop a file here.";
const STRIPPED =
  "This bytecode was stripped of its source. It can be run and profiled, but not debugged.";

export class Editor {
  onEdit?: (text: string) => void;
  onSelect?: () => void;
  onBreakpoints?: () => void;

  private readonly view = new EditorView({ parent: byId("source", HTMLElement) });
  private readonly language = new Compartment();
  private readonly lock = new Compartment();
  /** Where a run stands, and the source of the chosen bytecode. */
  private readonly marks = { step: new Marks(), link: new Marks() };

  /** Starts afresh, with no breakpoints and nothing to undo. */
  load({ text, language, bytecode }: Work): void {
    const extensions = [
      basics("Source"),
      history(),
      keymap.of(historyKeymap),
      margin,
      bracketMatching({ brackets: "[]()" }),
      placeholder(bytecode === null ? BLANK : STRIPPED),
      EditorView.lineWrapping,
      EditorView.updateListener.of((update) => this.report(update)),
      this.language.of(support(language)),
      this.lock.of([]),
      Object.values(this.marks).map((marks) => marks.extension),
    ];
    this.view.setState(EditorState.create({ doc: text, extensions }));
    this.view.scrollDOM.scrollTo(0, 0);
    this.showCursor();
  }

  setLanguage(language: Language): void {
    // A field keeps its value through a change of configuration, unless it is first removed.
    this.view.dispatch({ effects: this.language.reconfigure([]) });
    this.view.dispatch({ effects: this.language.reconfigure(support(language)) });
    this.showCursor();
  }

  setLocked(isLocked: boolean): void {
    this.view.dispatch({ effects: this.lock.reconfigure(isLocked ? readOnly : []) });
    byId("locked", HTMLElement).hidden = !isLocked;
  }

  get selection(): [Place, Place] {
    const { doc, selection } = this.view.state;
    return [placeOf(doc, selection.main.from), placeOf(doc, selection.main.to)];
  }

  goTo(place: Place): void {
    const anchor = offsetOf(this.view.state.doc, place);
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true, userEvent: "select" });
    this.view.focus();
  }

  get breakpoints(): Place[] {
    return this.view.state.field(breakpoints).map((at) => placeOf(this.view.state.doc, at));
  }

  set breakpoints(places: Place[]) {
    const offsets = places.map((place) => offsetOf(this.view.state.doc, place));
    this.view.dispatch({ effects: replaceBreakpoints.of(offsets) });
  }

  toggleBreakpoint(): void {
    toggleAtCursor(this.view);
  }

  showProblems(problems: Problem[]): void {
    const diagnostics = problems.flatMap(
      ({ start, end, isWarning, message, hint }): Diagnostic[] => {
        if (!start) return [];
        const severity = isWarning ? "warning" : "error";
        return [
          {
            ...this.range([start, end]),
            severity,
            message: hint ? `${message}\n${hint}` : message,
          },
        ];
      },
    );
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** Marks where a run stands, or where it failed. */
  markStep(span: Span | null, kind: "step" | "fault" = "step"): void {
    const marks = this.decorate(span, kind);
    if (marks[0]) {
      const line = this.view.state.doc.lineAt(marks[0].from);
      marks.push(Decoration.line({ class: `${kind}-line` }).range(line.from));
    }
    this.marks.step.set(this.view, marks);
  }

  markLink(span: Span | null): void {
    this.marks.link.set(this.view, this.decorate(span, "linked"));
  }

  private decorate(span: Span | null, className: string): Range<Decoration>[] {
    const { from, to } = span ? this.range(span) : { from: 0, to: 0 };
    return from < to ? [Decoration.mark({ class: className }).range(from, to)] : [];
  }

  /** A span with no end is one character. */
  private range([start, end]: Span): { from: number; to: number } {
    const { doc } = this.view.state;
    return { from: offsetOf(doc, start), to: offsetOf(doc, end ?? [start[0], start[1] + 1]) };
  }

  private report({ docChanged, selectionSet, state, startState }: ViewUpdate): void {
    if (docChanged) this.onEdit?.(state.doc.toString());
    if (docChanged || selectionSet) this.showCursor();
    if (selectionSet && !docChanged) this.onSelect?.();
    if (String(state.field(breakpoints)) !== String(startState.field(breakpoints))) {
      this.onBreakpoints?.();
    }
  }

  private showCursor(): void {
    const { state } = this.view;
    const { head } = state.selection.main;
    const parts = [placeOf(state.doc, head).join(":"), describeUnit(state, head)];
    byId("cursor", HTMLElement).textContent = parts.filter(Boolean).join(" · ");
  }
}

function support(language: Language): Extension {
  return [highlighting(language), unitLabels(language)];
}
