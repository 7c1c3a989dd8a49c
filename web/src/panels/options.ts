// The compile options that apply to the language.

import { byId, onPress } from "../dom.ts";
import type { Options } from "../engine/protocol.ts";
import { accepts, DEFAULT_OPTIONS, type Work } from "../work/work.ts";

const NAMES = Object.keys(DEFAULT_OPTIONS) as (keyof Options)[];
const DEFAULT_TAPE_LENGTH = "30000";

const form = byId("options", HTMLFormElement);
const optimise = byId("optimise", HTMLInputElement);
const eof = byId("eof", HTMLSelectElement);
const bits = byId("bits", HTMLInputElement);
const tape = byId("tape", HTMLSelectElement);
const tapeLength = byId("tape-length", HTMLInputElement);
const unicode = byId("unicode", HTMLInputElement);
const show = byId("show", HTMLSelectElement);

const toggle = onPress("options-toggle", () => {
  form.hidden = !form.hidden;
  toggle.ariaExpanded = String(!form.hidden);
});

const hasLength = (): boolean => tape.value === "finite" || tape.value === "wrap";

export function showOptions({ options, language, bytecode, text }: Work): void {
  optimise.checked = options.optimise;
  eof.value = options.eof ?? "";
  bits.value = String(options.bits ?? 8);
  [tape.value = "", tapeLength.value = DEFAULT_TAPE_LENGTH] = options.tape?.split(":") ?? [];
  unicode.checked = options.unicode;
  show.value = options.show ?? "";

  const applying = NAMES.filter((name) => accepts(language, name));
  for (const name of NAMES) byId(`${name}-option`, HTMLElement).hidden = !applying.includes(name);
  tapeLength.hidden = !hasLength();
  // A link may bring options, and the form may be closed.
  const changed = applying.filter((name) => options[name] !== DEFAULT_OPTIONS[name]).length;
  byId("options-count", HTMLElement).textContent = changed ? String(changed) : "";
  form.inert = bytecode !== null && !text;
}

export function onOptions(change: (options: Options) => void): void {
  form.onsubmit = (event): void => event.preventDefault();
  form.onchange = (): void => {
    if (!hasLength()) tapeLength.value = DEFAULT_TAPE_LENGTH;
    if (!form.reportValidity()) return;
    change({
      optimise: optimise.checked,
      eof: (eof.value || null) as Options["eof"],
      bits: bits.valueAsNumber === 8 ? null : bits.valueAsNumber,
      tape: hasLength() ? `${tape.value}:${tapeLength.value}` : tape.value || null,
      unicode: unicode.checked,
      show: (show.value || null) as Options["show"],
    });
  };
}
