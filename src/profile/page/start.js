// The header and its controls, and the first drawing.

/** @param {"time" | "iterations"} measure */
function showMeasure(measure) {
  weighBy(measure);
  byId("by-time").ariaPressed = measure === "time";
  byId("by-iterations").ariaPressed = measure === "iterations";
  flame.zoom(program);
  table.sort(measure === "time" ? "self" : "iterations", -1);
  source.layOut();
  source.draw();
}

document.title = `${fileName} · ebc profile`;
byId("name").title = program.name;
byId("name").append(element("span", "folder", program.name.slice(0, -fileName.length)), element("span", "file", fileName));
byId("language").textContent = profile.language;
for (const [term, value] of profile.facts) {
  byId("facts").append(element("div", "", element("dt", "", term), element("dd", "", value)));
}
byId("by-time").onclick = () => showMeasure("time");
byId("by-iterations").onclick = () => showMeasure("iterations");
byId("theme").onclick = () => {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
};
// In a frame, the theme follows that of the page around it.
if (window !== window.top) byId("theme").remove();

showMeasure(profile.sampled ? "time" : "iterations");
choose(table.rows[0] ?? program);
new ResizeObserver(() => {
  source.layOut();
  for (const view of page.views) view.draw();
}).observe(byId("source-view"));
