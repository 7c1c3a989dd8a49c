// The flame graph: each loop under the one around it, as wide as its share.

const flame = {
  FRAME_HEIGHT: 24,
  /** Narrower frames, as a share of the width, are left out. */
  NARROWEST: 0.002,
  area: byId("flame"),
  /** The loop that fills the width. */
  zoomed: program,
  /** @type {Map<Loop, HTMLElement>} */
  frames: new Map(),

  layOut() {
    this.frames.clear();
    const above = [];
    for (let loop = this.zoomed; loop !== program; loop = loops[loop.parent]) above.push(loops[loop.parent]);
    above.reverse().forEach((loop, depth) => this.addFrame(loop, depth, 0, 1));
    let deepest = 0;
    for (const pending = [[this.zoomed, above.length, 0, 1]]; pending.length; ) {
      let [loop, depth, left, width] = pending.pop();
      this.addFrame(loop, depth, left, width);
      deepest = Math.max(deepest, depth);
      for (const child of loop.children) {
        const share = child.weight / this.zoomed.weight;
        if (share >= this.NARROWEST) pending.push([child, depth + 1, left, share]);
        left += share;
      }
    }
    this.area.style.height = `${(deepest + 1) * this.FRAME_HEIGHT}px`;
    this.area.replaceChildren();
    for (const frame of this.frames.values()) this.area.append(frame);
  },

  /** @type {(loop: Loop, depth: number, left: number, width: number) => void} */
  addFrame(loop, depth, left, width) {
    const label = loop === program ? fileName : `${loop.name} · ${percent(loop.weight)}`;
    const frame = element("button", loop === program ? "frame whole" : "frame heated", width > 0.025 ? label : "");
    frame.title = loop === program ? label : `${label}\nat ${loop.place}\n${loop.treatment}`;
    Object.assign(frame.style, { top: `${depth * this.FRAME_HEIGHT}px`, left: `${left * 100}%`, width: `${width * 100}%` });
    this.frames.set(loop, standFor(frame, loop));
  },

  /** @param {Loop} loop */
  zoom(loop) {
    this.zoomed = loop;
    this.layOut();
    this.draw();
  },

  draw() {
    this.area.querySelector(".chosen")?.classList.remove("chosen");
    if (page.chosen !== program) this.frames.get(page.chosen)?.classList.add("chosen");
  },

  reveal() {
    if (!holds(this.zoomed, page.chosen)) this.zoom(program);
    const [frame, view] = [this.frames.get(page.chosen), this.area.parentElement];
    if (frame) view.scrollTop = frame.offsetTop + 3 * this.FRAME_HEIGHT - view.clientHeight;
  },
};

onLoop(flame.area, "click", (loop) => {
  if (!holds(flame.zoomed, loop)) flame.zoom(loop);
  choose(loop, flame);
});
onLoop(flame.area, "dblclick", (loop) => flame.zoom(loop));
page.views.push(flame);
