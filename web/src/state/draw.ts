// The state of a stopped program, as a picture.

import { byId, element } from "../dom.ts";
import type { View } from "../engine/protocol.ts";
import { drawProcesses } from "./processes.ts";
import { centreHead, drawRegisters, drawStack, drawTape, figure } from "./values.ts";

interface Actions {
  select: (process: number) => void;
  unwatch: (number: number) => void;
}

/** Values that differ from those of the `previous` view stand out. */
export function drawState(view: View, previous: View | undefined, actions: Actions): void {
  const area = byId("state", HTMLElement);
  const focused = area.contains(document.activeElement) ? document.activeElement?.id : undefined;
  const hasProcesses = view.processes.length > 0;
  const earlier = previous?.selected === view.selected ? previous.registers : view.registers;
  const title = hasProcesses ? `Registers of process ${String(view.selected)}` : "Registers";
  const tapes = view.tapes.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const figures = [
    ...tapes.map((tape) =>
      drawTape(
        tape,
        previous?.tapes.find(({ name }) => name === tape.name),
      ),
    ),
    view.stack && drawStack(view.stack, previous?.stack ?? view.stack),
    hasProcesses && drawProcesses(view, actions.select),
    view.registers.length > 0 && figure(title, "", drawRegisters(view.registers, earlier)),
    view.watches.length > 0 && drawWatches(view, actions.unwatch),
  ];
  area.replaceChildren(...figures.filter((it) => it instanceof HTMLElement));
  area.querySelectorAll(".tape").forEach(centreHead);
  if (focused !== undefined) (document.getElementById(focused) ?? area).focus();

  const names = view.valueNames.map((name) => new Option(name));
  byId("value-names", HTMLDataListElement).replaceChildren(...names);
}

function drawWatches({ watches }: View, unwatch: Actions["unwatch"]): HTMLElement {
  const chips = watches.map(({ number, name, value }) => {
    const remove = element("button", "remove", "×");
    remove.ariaLabel = `Stop watching ${name}`;
    remove.onclick = (): void => unwatch(number);
    return element("div", "register", element("small", "", name), value ?? "–", remove);
  });
  return figure("Watched", "a change stops the run", element("div", "registers", ...chips));
}
