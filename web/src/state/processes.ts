// NetBytes' processes in a row, with an arc for each connection between two of them.

import { element } from "../dom.ts";
import type { Process, View } from "../engine/protocol.ts";
import { amount } from "../words.ts";
import { figure } from "./values.ts";

/** In pixels: the distance between two processes, and the room for arcs above them. */
const PITCH = 132;
const HEIGHT = 44;
const SVG = "http://www.w3.org/2000/svg";

export function drawProcesses(view: View, select: (process: number) => void): HTMLElement {
  const { processes, processCount, selected } = view;
  const nodes = processes.map((process) => {
    const node = drawProcess(process);
    node.ariaPressed = String(process.number === selected);
    node.onclick = (): void => select(process.number);
    return node;
  });
  const graph = element(
    "div",
    "processes",
    drawConnections(processes),
    element("div", "", ...nodes),
  );
  graph.style.setProperty("--pitch", `${String(PITCH)}px`);
  // The graph has no width to scroll until it is in the page.
  queueMicrotask(() => {
    const place = processes.findIndex((process) => process.number === selected);
    graph.scrollLeft = (place + 0.5) * PITCH - graph.clientWidth / 2;
  });
  const shown =
    processCount > processes.length ? `, of which ${String(processes.length)} are shown` : "";
  return figure("Processes", `${String(processCount)} alive${shown}`, graph);
}

function drawProcess({ number, place, waitsFor, peers }: Process): HTMLButtonElement {
  const others = peers.map((peer) => (peer === null ? "closed" : String(peer)));
  const node = element(
    "button",
    waitsFor ? "process waiting" : "process",
    element("b", "", String(number), element("small", "", ` line ${String(place[0])}`)),
    element("small", "", waitsFor ? `awaits ${waitsFor}` : "ready"),
    element("small", "", others.length > 0 ? `↔ ${others.join(", ")}` : ""),
  );
  node.id = `process-${String(number)}`;
  node.title = `Process ${String(number)}, with ${amount(peers.length, "connection")}`;
  return node;
}

function drawConnections(processes: Process[]): SVGElement {
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("width", String(processes.length * PITCH));
  picture.setAttribute("height", String(HEIGHT));
  picture.ariaHidden = "true";
  for (const [from, { peers }] of processes.entries()) {
    for (const peer of peers) {
      const to = processes.findIndex((process) => process.number === peer);
      // Each connection is drawn from its left end.
      if (to <= from) continue;
      const [left, right] = [(from + 0.5) * PITCH + 10, (to + 0.5) * PITCH - 10];
      const top = HEIGHT - Math.min(22 + 8 * (to - from), 54);
      const arc = picture.appendChild(document.createElementNS(SVG, "path"));
      arc.setAttribute(
        "d",
        ["M", left, HEIGHT, "C", left, top, right, top, right, HEIGHT].join(" "),
      );
    }
  }
  return picture;
}
