// The text, shaded by the heat of each part's innermost loop, and the chosen loop's details.

const source = {
  area: byId("source"),
  list: new List(byId("source"), 19, (index) => source.row(index)),
  /** @type {number[]} Where each row starts in the text. A long line takes several rows. */
  starts: [],
  /** @type {number[]} Each row's line number, or 0 if it goes on from the row before. */
  lines: [],
  columns: 0,
  /** @type {Map<number, number>} For a row, the sum of the own shares of the loops that start on it. */
  shares: new Map(),

  layOut() {
    const ruler = this.area.appendChild(element("span", "", "0".repeat(20)));
    const fit = Math.floor((20 * this.area.clientWidth) / ruler.getBoundingClientRect().width);
    ruler.remove();
    const digits = profile.numbered ? String(profile.units.length || this.lineCount()).length : 0;
    this.area.style.setProperty("--digits", digits);
    const columns = Math.max(fit - digits - 12, 12);
    if (columns !== this.columns) {
      const topOffset = this.starts[Math.floor(this.list.top)] ?? 0;
      this.wrap(columns);
      this.list.resize(this.lines.length);
      this.list.top = this.rowAt(topOffset);
    }
    this.shares.clear();
    for (const loop of insideOut.filter((loop) => loop.own > 0)) {
      const row = this.rowAt(loop.at);
      this.shares.set(row, (this.shares.get(row) ?? 0) + loop.own);
    }
    this.paintOverview();
  },

  /** @returns {number} */
  lineCount() {
    let count = 1;
    for (let at = -1; (at = profile.text.indexOf("\n", at + 1)) >= 0; ) count++;
    return count;
  },

  /** @param {number} columns */
  wrap(columns) {
    const { text } = profile;
    Object.assign(this, { columns, starts: [], lines: [] });
    for (let at = 0, line = 1; at < text.length; line++) {
      const newline = text.indexOf("\n", at);
      const end = newline < 0 ? text.length : newline;
      this.starts.push(at);
      this.lines.push(line);
      while (end - at > columns) {
        const full = at + columns;
        const space = text.slice(full - 12, full).lastIndexOf(" ");
        const splitsPair = text.codePointAt(full - 1) > 0xffff;
        at = space >= 0 ? full - 11 + space : full - splitsPair;
        this.starts.push(at);
        this.lines.push(0);
      }
      at = end + 1;
    }
    this.starts.push(text.length);
  },

  /** @type {(offset: number) => number} */
  rowAt(offset) {
    return Math.max(partition(this.lines.length, (row) => this.starts[row] <= offset) - 1, 0);
  },

  /** @type {(index: number) => HTMLElement} */
  row(index) {
    const { text, cuts } = profile;
    const end = this.starts[index + 1] - (text[this.starts[index + 1] - 1] === "\n");
    const indent = text.slice(this.starts[index], end).match(/^ */)[0];
    const code = element("span", "code", indent);
    let from = this.starts[index] + indent.length;
    let chosen = false;
    for (let cut = partition(cuts.length, (cut) => cuts[cut][0] <= from); from < end; cut++) {
      const [loop, to] = [loops[cuts[cut - 1]?.[1] ?? 0], Math.min(cuts[cut]?.[0] ?? end, end)];
      const piece = code.appendChild(element("span", loop === program ? "faint" : "heated", text.slice(from, to)));
      if (loop !== program) standFor(piece, loop).title = `#${loop.id} ${loop.name} · ${percent(loop.own)}`;
      piece.classList.toggle("chosen", loop !== program && loop === page.chosen);
      chosen ||= page.chosen !== program && holds(page.chosen, loop);
      from = to;
    }
    const share = this.shares.get(index) ?? 0;
    return element(
      "div", chosen ? "row chosen" : "row",
      this.number(index),
      element("span", "share", share >= 0.0005 ? percent(share) : ""),
      code,
    );
  },

  /**
   * What stands before a row: the number of its first chunk, where jumps go by those, or of its line.
   * @type {(index: number) => HTMLElement}
   */
  number(index) {
    const { units } = profile;
    if (!units.length) return element("span", "number", (profile.numbered && this.lines[index]) || "");
    const chunk = partition(units.length, (chunk) => units[chunk] < this.starts[index]);
    if (!(units[chunk] < this.starts[index + 1])) return element("span", "number");
    return Object.assign(element("span", "number", chunk), { title: `chunk ${chunk}` });
  },

  paintOverview() {
    const canvas = byId("overview");
    canvas.height = Math.max(canvas.clientHeight >> 2, 1);
    const bands = new Float32Array(canvas.height);
    const rows = Math.max(this.lines.length, this.area.clientHeight / this.list.rowHeight);
    profile.cuts.forEach(([from, id], cut) => {
      if (!loops[id].heat) return;
      const last = this.rowAt((profile.cuts[cut + 1]?.[0] ?? profile.text.length) - 1);
      for (let band = Math.floor((this.rowAt(from) / rows) * bands.length); band < ((last + 1) / rows) * bands.length; band++) {
        bands[band] = Math.max(bands[band], loops[id].heat);
      }
    });
    const pen = canvas.getContext("2d");
    bands.forEach((heat, band) => {
      pen.fillStyle = `rgb(240 105 55 / ${heat})`;
      pen.fillRect(0, band, 1, 1);
    });
  },

  describe() {
    const loop = page.chosen;
    if (loop === program) {
      const hint = element("div", "faint", loops.length > 1 ? "Choose a loop in the graph, the table or the text." : "");
      const key = element("div", "faint", profile.units.length ? "Each row starts with the number of its first chunk." : "");
      return byId("detail").replaceChildren(element("div", "", element("b", "", fileName)), hint, key);
    }
    const heading = element("div", "", element("b", "", loop.name), element("span", "faint", ` at ${loop.place}`));
    if (loop.parent) {
      const outer = loops[loop.parent];
      heading.append(element("span", "faint", ", inside "), standFor(element("button", "", outer.name), outer));
    }
    const amount = (count, one, many) => `${countText(count)} ${count === 1n ? one : many}`;
    const figures = [amount(loop.iterations, "iteration", "iterations"), amount(loop.entries, "entry", "entries")];
    if (profile.sampled) figures.unshift(`${percent(loop.self)} of the time, ${percent(loop.total)} with inner loops`);
    byId("detail").replaceChildren(heading, element("div", "", figures.join(" · ")), element("div", "", treatmentOf(loop)));
  },

  draw() {
    this.describe();
    this.list.draw();
  },

  reveal() {
    if (page.chosen !== program) this.list.top = this.rowAt(page.chosen.at) - 4;
  },
};

// Selecting text ends in a click too, and redrawing would lose the selection.
onLoop(source.area, "click", (loop) => getSelection().isCollapsed && choose(loop, source));
onLoop(byId("detail"), "click", (loop) => choose(loop));
byId("overview").onclick = ({ offsetY, target }) => {
  source.list.reveal(Math.floor((offsetY / target.clientHeight) * source.list.length));
};
page.views.push(source);
