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
    const cell = (className, ...content) => Object.assign(element("div", `cell ${className}`, ...content), { role: "gridcell" });
    const count = (number) => Object.assign(cell("", countText(number)), { title: number });
    const row = element(
      "div", loop === page.chosen ? "loop chosen" : "loop",
      cell("faint", loop.id),
      cell("words", element("b", "", loop.name)),
      cell("meter", timeShare(loop.self)),
      cell("", timeShare(loop.total)),
      count(loop.entries),
      count(loop.iterations),
      cell("remarks", `at ${loop.place}${loop.parent ? ` in #${loop.parent}` : ""} · `, treatmentOf(loop)),
    );
    row.style.setProperty("--share", profile.sampled ? loop.self : 0);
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
const treatmentOf = (loop) => element("span", loop.folded ? "treatment folded" : "treatment", loop.treatment);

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
