// The schedule's view, and the controls that move it.

class Schedule {
  /** @param {Run} run */
  constructor(run) {
    /** @type {View} */
    this.view = {timeline: unpack(run), from: 0, to: 1, chosen: 0};
    this.lanes = byId('lanes');
    this.stale = false;
    byId('zoom-in').onclick = () => this.zoom(0.5);
    byId('zoom-out').onclick = () => this.zoom(2);
    byId('zoom-all').onclick = () => this.show(-Infinity, Infinity);
    byId('zoom-worst').onclick = () => this.showWorst();
    this.listenToLanes();
    this.listenToOverview();
    addEventListener('resize', () => this.repaint());
    matchMedia('(prefers-color-scheme: dark)').onchange = () => this.repaint();
  }

  /**
   * Changes the run and keeps the times, so that policies can be compared by flipping.
   * @param {Run} run
   */
  setRun(run) {
    if (run !== this.view.timeline.run) this.view.timeline = unpack(run);
    byId('kept').textContent = describeGaps(this.view.timeline);
    this.show(this.view.from, this.view.to);
  }

  /**
   * Marks the worst job of a root.
   * @param {number} lane
   */
  choose(lane) {
    this.view.chosen = lane;
    this.repaint();
  }

  showWorst() {
    const root = this.view.timeline.run.roots[this.view.chosen];
    if (!root.worst) return this.show(-Infinity, Infinity);
    const {release, end} = root.worst, response = Math.max(end - release, 1000);
    // The deadline comes into the picture if it is near. A wider one would leave no room for the bars' labels.
    const length = root.deadline < 1.5 * response ? Math.max(root.deadline, response) : response;
    this.show(release - 0.25 * length, release + 1.4 * length);
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const {end} = this.view.timeline, length = Math.min(1.01 * end, Math.max(to - from, 100, end * 1e-13));
    this.view.from = clamp(from, -0.01 * length, end - 0.99 * length);
    this.view.to = this.view.from + length;
    const at = (/** @type {number} */ ns) => instant(clamp(ns, 0, end), length / 200);
    byId('range').textContent = `${at(this.view.from)} to ${at(this.view.to)}`;
    this.repaint();
  }

  /** @param {number} factor @param {number} [fixed] the time that stays in place */
  zoom(factor, fixed = (this.view.from + this.view.to) / 2) {
    const {from, to} = this.view;
    if (factor >= 1 || to - from > 100) this.show(fixed - (fixed - from) * factor, fixed + (to - fixed) * factor);
  }

  /** @param {number} pixels */
  move(pixels) {
    const ns = pixels * this.perPixel();
    this.show(this.view.from + ns, this.view.to + ns);
  }

  repaint() {
    if (this.stale) return;
    this.stale = true;
    requestAnimationFrame(() => {
      this.stale = false;
      paintLanes(this.view);
      paintOverview(this.view);
    });
  }

  /** @returns {number} */
  perPixel() {
    return (this.view.to - this.view.from) / (this.lanes.clientWidth - labelWidth(this.lanes));
  }

  /** @param {MouseEvent} event @returns {number} */
  timeAt(event) {
    return this.view.from + (event.offsetX - labelWidth(this.lanes)) * this.perPixel();
  }

  listenToLanes() {
    const {lanes} = this;
    let lastX = 0;
    addTip(lanes, event => {
      const lane = Math.floor((event.offsetY - AXIS_HEIGHT) / LANE_HEIGHT), {timeline} = this.view;
      if (event.buttons !== 0) return '';
      return event.offsetX < labelWidth(lanes) ? timeline.lanes[lane] ?? '' : describePoint(timeline, lane, this.timeAt(event), 3 * this.perPixel());
    });
    lanes.onpointerdown = event => {
      lanes.setPointerCapture(event.pointerId);
      lastX = event.clientX;
    };
    lanes.addEventListener('pointermove', event => {
      if (lanes.hasPointerCapture(event.pointerId)) this.move(lastX - event.clientX);
      lastX = event.clientX;
    });
    lanes.ondblclick = event => this.zoom(event.shiftKey ? 3 : 1 / 3, this.timeAt(event));
    lanes.addEventListener('wheel', event => {
      if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), this.timeAt(event));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.move(event.deltaX);
      else return; // the page scrolls
      event.preventDefault();
    }, {passive: false});
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.move(-100), ArrowRight: () => this.move(100),
      '+': () => this.zoom(0.5), '=': () => this.zoom(0.5), '-': () => this.zoom(2),
    };
    lanes.onkeydown = event => {
      if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
      keys[event.key]();
      event.preventDefault();
    };
  }

  listenToOverview() {
    const strip = byId('overview');
    strip.onpointerdown = strip.onpointermove = event => {
      if (event.buttons !== 1) return;
      const {from, to, timeline} = this.view, left = labelWidth(strip);
      const centre = timeline.end * (event.offsetX - left) / (strip.clientWidth - left);
      this.show(centre - (to - from) / 2, centre + (to - from) / 2);
    };
  }
}
