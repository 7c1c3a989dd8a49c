// The profile, and what the three views share. The user's text only ever becomes text nodes.

/**
 * A row of the JSON report, with what the page adds. The whole program is the loop with id 0.
 * @typedef {object} Loop
 * @property {number} id
 * @property {number} parent
 * @property {string} name
 * @property {string} place Its line and column, or its bytecode offset.
 * @property {number} at Where its header is in the text.
 * @property {bigint} entries
 * @property {bigint} iterations
 * @property {number} self Its own share of the sampled time.
 * @property {number} total The same with its inner loops.
 * @property {string} treatment
 * @property {boolean} folded
 * @property {Loop[]} children In the order of the text.
 * @property {number} rank Its place in `outsideIn`.
 * @property {number} size How many loops it holds, itself included.
 * @property {number} own Its share of the chosen measure.
 * @property {number} weight The same with its inner loops.
 * @property {number} heat From 0 to 1.
 */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => document.getElementById(id);

/**
 * `cuts` holds the offset in `text` at which each region starts, and the id of its loop. `units` holds
 * the offset of each chunk, in a language that numbers them. `sampled` is false if there are too few
 * samples for shares of the time.
 * @type {{language: string, facts: [string, string][], sampled: boolean,
 *   numbered: boolean, text: string, cuts: [number, number][], units: number[], loops: object[]}}
 */
const profile = JSON.parse(byId("profile").textContent);

/** @type {Loop[]} By id. */
const loops = profile.loops.map((loop, id) => (
  { ...loop, id, entries: BigInt(loop.entries), iterations: BigInt(loop.iterations), children: [], size: 1 }
));
const program = loops[0];
/** The last part of the program's path, which is never the part that is left out. */
const fileName = program.name.split(/[/\\]/).at(-1);

/** @type {Loop[]} Each loop, and then all that it holds. */
const outsideIn = [];
for (const loop of loops.slice(1).sort((a, b) => a.at - b.at)) loops[loop.parent].children.push(loop);
for (const pending = [program]; pending.length; ) {
  const loop = pending.pop();
  loop.rank = outsideIn.push(loop) - 1;
  for (const child of loop.children.toReversed()) pending.push(child);
}
const insideOut = outsideIn.slice(1).reverse();
for (const loop of insideOut) loops[loop.parent].size += loop.size;

/** @type {(outer: Loop, inner: Loop) => boolean} */
const holds = (outer, inner) => outer.rank <= inner.rank && inner.rank < outer.rank + outer.size;

/** @type {{chosen: Loop, views: {draw: () => void, reveal: () => void}[]}} */
const page = { chosen: program, views: [] };

/**
 * Marks a loop in every view, and scrolls to it in all but the one that was clicked.
 * @param {Loop} loop
 * @param {object} [clicked]
 */
function choose(loop, clicked) {
  page.chosen = loop;
  for (const view of page.views) {
    if (view !== clicked) view.reveal();
    view.draw();
  }
}

/** @param {"time" | "iterations"} measure */
function weighBy(measure) {
  const all = loops.reduce((sum, loop) => sum + loop.iterations, 0n) || 1n;
  for (const loop of loops) {
    loop.own = measure === "time" ? loop.self : Number((loop.iterations << 32n) / all) / 2 ** 32;
    loop.weight = loop.own;
  }
  const hottest = insideOut.reduce((most, loop) => Math.max(most, loop.own), 0) || 1;
  for (const loop of insideOut) {
    loops[loop.parent].weight += loop.weight;
    loop.heat = (loop.own / hottest) ** 0.6;
  }
}

/** @type {(share: number) => string} */
const percent = (share) => `${(share * 100).toFixed(1)}%`;

/** @type {(share: number) => string} */
const timeShare = (share) => (profile.sampled ? percent(share) : "-");

/** @type {(count: bigint) => string} */
function countText(count) {
  const digits = String(count);
  return digits.length <= 12 ? count.toLocaleString("en") : `${digits[0]}.${digits.slice(1, 4)}e${digits.length - 1}`;
}

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Ties an element to a loop, so that a click on it can find the loop.
 * @type {(made: HTMLElement, loop: Loop) => HTMLElement}
 */
function standFor(made, loop) {
  made.dataset.loop = loop.id;
  made.style.setProperty("--heat", loop.heat ?? 0);
  return made;
}

/** @type {(area: HTMLElement, type: string, act: (loop: Loop) => void) => void} */
function onLoop(area, type, act) {
  area.addEventListener(type, (event) => {
    const target = event.target.closest("[data-loop]");
    if (target) act(loops[target.dataset.loop]);
  });
}

/**
 * How many of the first `length` indices pass a test that fails from some index on.
 * @type {(length: number, passes: (index: number) => boolean) => number}
 */
function partition(length, passes) {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A scrolling list that builds only the rows in sight. */
class List {
  /** Browsers cap an element's height, so a longer list scrolls in proportion. */
  static TALLEST = 8e6;

  /**
   * @param {HTMLElement} area
   * @param {number} rowHeight
   * @param {(index: number) => HTMLElement} row
   */
  constructor(area, rowHeight, row) {
    Object.assign(this, { area, rowHeight, row, length: 0 });
    this.spacer = area.appendChild(element("div", ""));
    this.shown = area.appendChild(element("div", "shown"));
    area.addEventListener("scroll", () => this.draw());
  }

  /** @param {number} length */
  resize(length) {
    this.length = length;
    this.spacer.style.height = `${Math.min(length * this.rowHeight, List.TALLEST)}px`;
  }

  /** @returns {number} The pixels of rows that one pixel of scrolling passes. */
  get gearing() {
    const [full, view] = [this.length * this.rowHeight, this.area.clientHeight];
    return full > List.TALLEST ? (full - view) / (List.TALLEST - view) : 1;
  }

  /** @returns {number} The row at the top, with a fraction. */
  get top() {
    return (this.area.scrollTop * this.gearing) / this.rowHeight;
  }

  set top(row) {
    this.area.scrollTop = (row * this.rowHeight) / this.gearing;
  }

  draw() {
    const first = Math.floor(this.top);
    const count = Math.min(this.length - first, Math.ceil(this.area.clientHeight / this.rowHeight) + 1);
    this.shown.style.top = `${this.area.scrollTop - (this.top - first) * this.rowHeight}px`;
    this.shown.replaceChildren(...Array.from({ length: count }, (_, index) => this.row(first + index)));
  }

  /** @param {number} index A row to bring into sight, if it is not. */
  reveal(index) {
    const fit = this.area.clientHeight / this.rowHeight;
    if (index < this.top || index + 1 > this.top + fit) this.top = index - Math.floor(fit / 3);
  }
}
