// The table of loops.

const table = {
  /** @type {[string, keyof Loop, number][]} A heading, what it sorts by, and in which direction first. */
  COLUMNS: [
    ["#", "id", 1], ["Loop", "at", 1], ["Self", "self", -1], ["Total", "total", -1],
    ["Entries", "entries", -1], ["Iterations", "iterations", -1],
  ],
  rows: loops.slice(1),
  key: "id",
  direction: 1,
  list: new List(byId("table"), 46, (index) => table.row(table.rows[index])),

  /** @type {(key: keyof Loop, direction: number) => void} */
  sort(key, direction) {
    Object.assign(this, { key, direction });
    this.rows.sort((a, b) => direction * ((a[key] > b[key]) - (a[key] < b[key])) || a.id - b.id);
    for (const heading of byId("columns").children) {
      heading.ariaSort = heading.dataset.key !== key ? null : direction > 0 ? "ascending" : "descending";
    }
    this.list.top = 0;
    this.draw();
  },

  /** @type {(loop: Loop) => HTMLElement} */
  row(loop) {
    const line = (className, ...content) => element("div", className, ...content);
    const cell = (className, ...lines) => Object.assign(line(`cell ${className}`, ...lines), { role: "gridcell" });
    const count = (number) => Object.assign(cell("", line("", countText(loop, number))), { title: number });
    const meter = line("meter");
    meter.style.setProperty("--share", loop.self);
    const where = loop.parent ? ` ${loop.place} in #${loop.parent}` : ` ${loop.place}`;
    const row = line(
      loop === page.chosen ? "loop chosen" : "loop",
      cell("faint", loop.id),
      cell("words", line("", element("b", "", loop.name), element("span", "faint", where)), treatmentOf(loop)),
      cell("", line("", percent(loop.self)), meter),
      cell("", percent(loop.total)),
      count(loop.entries),
      count(loop.iterations),
    );
    return standFor(Object.assign(row, { role: "row", ariaSelected: loop === page.chosen }), loop);
  },

  draw() {
    this.list.draw();
  },

  reveal() {
    if (page.chosen !== program) this.list.reveal(this.rows.indexOf(page.chosen));
  },
};

/** @type {(loop: Loop) => HTMLElement} */
const treatmentOf = (loop) => element("div", loop.folded ? "treatment folded" : "treatment", loop.treatment);

for (const [title, key, direction] of table.COLUMNS) {
  const heading = byId("columns").appendChild(element("button", "", title));
  heading.role = "columnheader";
  heading.dataset.key = key;
  heading.onclick = () => table.sort(key, table.key === key ? -table.direction : direction);
}
table.list.resize(table.rows.length);
if (!table.rows.length) byId("table").append(element("p", "empty", "The run reached no loop."));
onLoop(byId("table"), "click", (loop) => choose(loop, table));
byId("table").addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const next = step && table.rows[table.rows.indexOf(page.chosen) + step];
  if (!next) return;
  event.preventDefault();
  choose(next);
});
page.views.push(table);
