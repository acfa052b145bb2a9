// Draws the schedule's lanes and its overview strip.

/**
 * What the schedule shows.
 * @typedef {{timeline: Timeline, from: number, to: number, chosen: number}} View chosen is the lane whose worst job is marked
 */

const AXIS_HEIGHT = 20, LANE_HEIGHT = 34, BAR_TOP = 8, BAR_HEIGHT = 17, STRIP_HEIGHT = 38;

/** A cleared canvas with labels on the left, and a stretch of time on the right. */
class Sheet {
  /** @param {string} id @param {number} height @param {number} from @param {number} to */
  constructor(id, height, from, to) {
    const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
    canvas.style.height = `${height}px`;
    this.height = height;
    this.right = canvas.clientWidth;
    this.left = labelWidth(canvas);
    this.from = from;
    this.scale = (this.right - this.left) / (to - from);
    canvas.width = Math.round(this.right * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    this.pen.font = `11.5px ${style.fontFamily}`;
    this.pen.textBaseline = 'middle';
    /** @type {Record<string, string>} */
    this.colours = Object.fromEntries(['card', 'ink', 'soft', 'line', 'stripe', 'bad', 'warn', 'bar', 'chosen'].map(name => [name, style.getPropertyValue(`--${name}`)]));
  }

  /**
   * Places a time, but never far off the canvas.
   * @param {number} ns @returns {number}
   */
  x(ns) {
    return clamp(this.left + (ns - this.from) * this.scale, this.left - 20, this.right + 20);
  }

  /** @param {string} colour @param {number} x @param {number} y @param {number} width @param {number} height */
  box(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  /**
   * Writes as much of the text as fits.
   * @param {string} colour @param {string} text @param {number} x @param {number} y @param {number} room
   */
  text(colour, text, x, y, room) {
    const letters = [...text];
    while (letters.length > 0 && this.pen.measureText(text).width > room) {
      letters.length = Math.min(letters.length - 1, Math.floor(room / 4));
      text = letters.length < 3 ? '' : `${letters.join('')}…`;
    }
    this.pen.fillStyle = colour;
    this.pen.fillText(text, x, y);
  }

  /** @param {string} colour @param {boolean} filled @param {number} x @param {number} tip @param {number} base */
  triangle(colour, filled, x, tip, base) {
    const shape = new Path2D(`M${x} ${tip}L${x - 3.5} ${base}h7z`);
    this.pen.fillStyle = this.pen.strokeStyle = colour;
    if (filled) this.pen.fill(shape);
    else this.pen.stroke(shape);
  }

  /** Keeps what follows off the labels. */
  clip() {
    this.pen.clip(new Path2D(`M${this.left - 5} 0H${this.right}V${this.height}H${this.left - 5}z`));
  }
}

/** @param {HTMLElement} canvas @returns {number} */
function labelWidth(canvas) {
  return Math.min(190, Math.round(canvas.clientWidth / 4));
}

/** @param {number} lane @returns {number} */
function laneTop(lane) {
  return AXIS_HEIGHT + lane * LANE_HEIGHT;
}

/** @param {View} view */
function paintLanes(view) {
  const {lanes, run} = view.timeline;
  const s = new Sheet('lanes', laneTop(lanes.length), view.from, view.to);
  lanes.forEach((name, lane) => {
    if (lane % 2 === 0) s.box(s.colours.stripe, 0, laneTop(lane), s.right, LANE_HEIGHT);
    s.box(laneColour(lane), 0, laneTop(lane) + BAR_TOP, 3, BAR_HEIGHT);
    s.text(s.colours.ink, name, 10, laneTop(lane + 0.5), s.left - 20);
  });
  s.clip();
  const worst = run.roots[view.chosen]?.worst;
  if (worst) s.box(s.colours.chosen, s.x(worst.release), AXIS_HEIGHT, s.x(worst.end) - s.x(worst.release), s.height);
  paintAxis(s, view);
  paintGaps(s, view);
  paintJobs(s, view);
  paintSlices(s, view);
  for (const drop of spaced(view.timeline.drops, drop => s.x(drop.at), 4)) {
    const cross = new Path2D(`M${s.x(drop.at) - 3} ${laneTop(drop.lane) + 1}l6 6m0 -6l-6 6`);
    Object.assign(s.pen, {strokeStyle: s.colours.warn, lineWidth: 1.8});
    s.pen.stroke(cross);
  }
}

/**
 * Thins out marks that would be drawn on top of each other.
 * @template {{lane: number}} T
 * @param {T[]} items @param {(item: T) => number} place @param {number} distance @returns {T[]}
 */
function spaced(items, place, distance) {
  /** @type {number[]} */
  const last = [];
  return items.filter(item => {
    if (Math.abs(place(item) - last[item.lane]) < distance) return false;
    last[item.lane] = place(item);
    return true;
  });
}

/** @param {Sheet} s @param {View} view */
function paintAxis(s, view) {
  const step = roundStep(100 / s.scale), first = Math.ceil(Math.max(0, view.from) / step);
  for (let i = 0; i < 100 && (first + i) * step <= view.to; i++) {
    const at = (first + i) * step, x = Math.round(s.x(at));
    s.box(s.colours.line, x, 4, 1, s.height);
    if (x < s.right - 70) s.text(s.colours.soft, instant(at, step), x + 5, 10, 95);
  }
}

/** @param {Sheet} s @param {View} view */
function paintGaps(s, view) {
  for (const gap of view.timeline.gaps) {
    const from = s.x(gap.from), to = s.x(gap.to), height = s.height - AXIS_HEIGHT;
    s.pen.save();
    s.pen.clip(new Path2D(`M${from} ${AXIS_HEIGHT}H${to}V${s.height}H${from}z`));
    s.pen.beginPath();
    for (let x = from - height; x < to; x += 9) {
      s.pen.moveTo(x, s.height);
      s.pen.lineTo(x + height, AXIS_HEIGHT);
    }
    s.pen.strokeStyle = s.colours.line;
    s.pen.stroke();
    if (to - from > 90) s.text(s.colours.soft, 'left out', (from + to) / 2 - 20, AXIS_HEIGHT + height / 2, 90);
    s.pen.restore();
  }
}

/**
 * Draws each job as a pale band from its release to its end.
 * @param {Sheet} s @param {View} view
 */
function paintJobs(s, view) {
  const jobs = view.timeline.jobs.filter(job => job.release <= view.to && Math.max(job.end, job.deadline) >= view.from);
  const late = jobs.filter(job => job.end > job.deadline), perLane = view.timeline.lanes.map(() => 0);
  for (const job of jobs) perLane[job.lane]++;
  s.pen.globalAlpha = 0.22;
  for (const job of spaced(jobs, job => s.x(job.release) + s.x(job.end), 1)) {
    s.box(laneColour(job.lane), s.x(job.release), laneTop(job.lane) + BAR_TOP, s.x(job.end) - s.x(job.release), BAR_HEIGHT);
  }
  s.pen.globalAlpha = 1;
  for (const job of jobs) {
    if ((job.deadline - job.release) * s.scale < 6 && perLane[job.lane] > 50) continue; // the marks would be one smear
    const top = laneTop(job.lane);
    s.triangle(s.colours.soft, true, s.x(job.release), top + BAR_TOP + BAR_HEIGHT + 1, top + LANE_HEIGHT - 2);
    s.triangle(s.colours.soft, false, s.x(job.deadline), top + BAR_TOP - 1, top + 1.5);
  }
  for (const job of spaced(late, job => s.x(job.deadline) + s.x(job.end), 2)) {
    const top = laneTop(job.lane), x = s.x(job.deadline);
    s.box(s.colours.bad, x, top + BAR_TOP - 3, s.x(job.end) - x, 2);
    s.triangle(s.colours.bad, true, x, top + BAR_TOP, top);
  }
}

/** @param {Sheet} s @param {View} view */
function paintSlices(s, view) {
  const visible = view.timeline.slices.filter(slice => slice.end >= view.from && slice.start <= view.to);
  const sparse = visible.length < (s.right - s.left) / 3;
  for (const slice of spaced(visible, slice => s.x(slice.end), 0.5)) {
    const x = s.x(slice.start), width = s.x(slice.end) - x, y = laneTop(slice.lane) + BAR_TOP;
    s.box(laneColour(slice.lane), x, y, Math.max(sparse ? 1.5 : 1, width > 4 ? width - 1 : width), BAR_HEIGHT);
    const from = Math.max(x, s.left), room = Math.min(x + width, s.right) - from - 5;
    const label = room > 6 && shortenings(page.names[slice.name]).find(text => s.pen.measureText(text).width <= room);
    if (label) s.text(inkOn(laneColour(slice.lane)), label, from + 2.5, y + BAR_HEIGHT / 2 + 0.5, room);
  }
}

/**
 * A name and ever shorter forms of it, as in RayGroundFilter, RayGroFil, RaGrFi, RGF.
 * @param {string} name @returns {string[]}
 */
function shortenings(name) {
  const words = name.match(/\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{L}+|\p{N}+/gu) ?? [name];
  const capitalised = words.map(word => word.replace(/^./u, first => first.toUpperCase()));
  const cutTo = (/** @type {number} */ letters) => capitalised.map(word => /^\p{N}/u.test(word) ? word : [...word].slice(0, letters).join('')).join('');
  return [name, ...[6, 4, 3, 2, 1].map(cutTo), [...cutTo(1)].slice(0, 2).join('')];
}

/** @param {View} view */
function paintOverview(view) {
  const {run, end} = view.timeline;
  const s = new Sheet('overview', STRIP_HEIGHT, 0, end);
  const top = Math.max(1.15, ...run.shares), y = (/** @type {number} */ share) => STRIP_HEIGHT * (1 - share / top);
  s.text(s.colours.ink, `Whole run, ${span(end)}`, 10, 12, s.left - 20);
  s.text(s.colours.soft, 'worst response ÷ deadline', 10, 28, s.left - 20);
  s.clip();
  s.box(s.colours.stripe, s.left, 0, s.right, STRIP_HEIGHT);
  run.shares.forEach((share, i) => {
    const x = Math.floor(s.x(i * run.slot)), width = Math.max(1, Math.floor(s.x((i + 1) * run.slot)) - x);
    s.pen.globalAlpha = share > 1 ? 0.85 : 0.5;
    s.box(share > 1 ? s.colours.bad : s.colours.bar, x, y(share), width, STRIP_HEIGHT);
  });
  s.pen.globalAlpha = 0.6;
  s.box(s.colours.bad, s.left, Math.round(y(1)), s.right, 1);
  s.pen.globalAlpha = 1;
  s.pen.strokeStyle = s.colours.ink;
  s.pen.lineWidth = 1.5;
  const from = clamp(s.x(view.from), s.left, s.right - 5);
  s.pen.strokeRect(from, 1, Math.max(4, Math.min(s.x(view.to), s.right - 1) - from), STRIP_HEIGHT - 2);
}
