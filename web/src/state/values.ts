// Tapes, the stack and registers.

import { element } from "../dom.ts";
import type { Stack, Tape, View } from "../engine/protocol.ts";
import { amount } from "../words.ts";

export function figure(title: string, note: string, ...content: Node[]): HTMLElement {
  const caption = element("figcaption", "", element("b", "", title), " ", note);
  return element("figure", "", caption, ...content);
}

/** A box with a value, what that is in ASCII if it is visible, and a label underneath. */
function cell(value: string, label: string, isChanged: boolean): HTMLElement {
  const code = Number(value);
  const character = code > 32 && code < 127 ? String.fromCharCode(code) : "";
  const box = element(
    "div",
    "box",
    element("span", "value", value),
    element("small", "", character),
  );
  box.classList.toggle("zero", value === "0");
  box.classList.toggle("changed", isChanged);
  return element("li", "cell", box, element("small", "", label));
}

function strip(className: string, cells: HTMLElement[]): HTMLElement {
  const made = element("ol", `strip ${className}`, ...cells);
  made.tabIndex = 0;
  return made;
}

export function drawTape({ name, head, cells }: Tape, previous: Tape | undefined): HTMLElement {
  const earlier = new Map(previous?.cells);
  const drawn = cells.map(([number, value]) => {
    const made = cell(value, number, value !== (earlier.get(number) ?? value));
    if (number === head) made.ariaCurrent = "true";
    return made;
  });
  return figure(name ? `Tape ${name}` : "Tape", `head on cell ${head}`, strip("tape", drawn));
}

export function centreHead(tape: Element): void {
  const head = tape.querySelector<HTMLElement>("[aria-current]");
  if (head) tape.scrollLeft = head.offsetLeft - (tape.clientWidth - head.offsetWidth) / 2;
}

export function drawStack(stack: Stack, previous: Stack): HTMLElement {
  // A value keeps its place counted from the bottom, while the top comes and goes.
  const growth = Number(BigInt(stack.depth) - BigInt(previous.depth));
  const cells = stack.top.map((value, index) => {
    const isChanged = index < growth || value !== (previous.top[index - growth] ?? value);
    const made = cell(value, index === 0 ? "top" : String(index), isChanged);
    if (index === 0) made.ariaCurrent = "true";
    return made;
  });
  if (BigInt(stack.depth) > cells.length) cells.push(element("li", "more", "…"));
  const drawn = figure("Stack", amount(stack.depth, "value"), strip("stack", cells));
  if (stack.visitedCount > 0) {
    const more = stack.visitedCount > stack.visited.length ? ", …" : "";
    drawn.append(
      element("p", "faint", `Visited, of the chunks that skip: ${stack.visited.join(", ")}${more}`),
    );
  }
  return drawn;
}

export function drawRegisters(
  registers: View["registers"],
  previous: View["registers"],
): HTMLElement {
  const earlier = new Map(previous);
  const drawn = registers.map(([name, value]) => {
    const made = element(
      "div",
      "register",
      element("small", "", name),
      element("span", "value", value),
    );
    made.classList.toggle("zero", value === "0");
    made.classList.toggle("changed", value !== (earlier.get(name) ?? value));
    return made;
  });
  return element("div", "registers", ...drawn);
}
