// A distribution as bars, with a time axis and an axis of counts.

/**
 * One distribution, with what it is held against.
 * @typedef {{samples: Distribution, deadline: number | null, bound: number | null, misses: number, dropped: number}} Measure
 */

const CHART_TOP = 11, CHART_BASE = 37;

/**
 * The runs of a row share an axis, so that they can be compared.
 * @param {Measure[]} measures @param {boolean} fit whether it ends at the largest sample, and not at the deadline @returns {number}
 */
function axisEnd(measures, fit) {
  return Math.max(1, ...measures.flatMap(m => fit ? [m.samples.max] : [m.samples.max, m.deadline ?? 0, m.bound ?? 0]));
}

/** @param {Measure} m @param {number} end @returns {SVGElement} */
function histogram(m, end) {
  const width = page.runs.length === 1 ? 380 : 760 / page.runs.length; // about its pixels
  const place = (/** @type {number} */ ns) => `${100 * ns / end}%`;
  // Bars are counted from the deadline, so that none holds both late and timely jobs.
  const origin = m.deadline ?? 0, step = end / Math.round(width / 6);
  /** @type {Map<number, number>} */
  const bars = new Map();
  for (const [value, n] of m.samples.groups) {
    const i = Math.ceil((value - origin) / step - 1e-9 * Number(value !== origin));
    bars.set(i, (bars.get(i) ?? 0) + n);
  }
  const most = Math.max(1, ...bars.values());
  const topOf = (/** @type {number} */ n) => CHART_BASE - 3 - (CHART_BASE - CHART_TOP - 3) * (most > 1 ? Math.log(n) / Math.log(most) : 1);
  const chart = svg('svg', {class: 'histogram', role: 'img', 'aria-label': `${plural(m.samples.count, 'sample')}, at most ${span(m.samples.max)}`},
    ...timeAxis(end, width, place), svg('line', {class: 'axis', x1: 0, x2: 0, y1: CHART_TOP, y2: CHART_BASE}));
  for (const n of bars.size > 0 ? new Set([1, most]) : []) {
    chart.append(svg('line', {class: 'axis', x1: -3, x2: 0, y1: topOf(n), y2: topOf(n)}), svg('text', {class: 'count-tick', x: -5, y: topOf(n) + 3}, shortCount(n)));
  }
  for (const [kind, at] of /** @type {[string, number | null][]} */ ([['deadline', m.deadline], ['bound', m.bound]])) {
    if (at === null || at > end) continue;
    const line = svg('line', {class: kind, x1: place(at), x2: place(at), y1: CHART_TOP - 4, y2: CHART_BASE + 1});
    addTip(line, () => `${kind} ${span(at)}`);
    chart.append(line);
  }
  const labelled = barsToLabel(bars);
  for (const [i, n] of bars) {
    const to = origin + i * step, from = Math.max(0, to - step);
    const bar = svg('rect', {class: m.deadline !== null && i > 0 ? 'late' : 'timely', x: place(from), width: place(0.85 * step), y: topOf(n), height: CHART_BASE - topOf(n)});
    addTip(bar, () => `${plural(n, 'sample')}\nabout ${span(from)} to ${span(to)}`);
    chart.append(bar);
    if (labelled.has(i)) chart.append(svg('text', {class: 'bar-label', x: place(from + 0.43 * step), y: topOf(n) - 2}, shortCount(n)));
  }
  return chart;
}

/** @param {number} end @param {number} width @param {(ns: number) => string} place @returns {SVGElement[]} */
function timeAxis(end, width, place) {
  const step = Math.max(1, roundStep(end * 48 / width));
  const marks = [svg('line', {class: 'axis', x1: 0, x2: '100%', y1: CHART_BASE + 0.5, y2: CHART_BASE + 0.5})];
  for (let at = 0; at <= end && end > 1; at += step) {
    marks.push(svg('line', {class: 'axis', x1: place(at), x2: place(at), y1: CHART_BASE, y2: CHART_BASE + 4}),
      svg('text', {class: 'time-tick', x: place(at), y: CHART_BASE + 13}, span(at)));
  }
  return marks;
}

/**
 * Chooses the bars whose count fits above them, clear of taller bars and of each other.
 * @param {Map<number, number>} bars @returns {Set<number>}
 */
function barsToLabel(bars) {
  /** @type {Set<number>} */
  const chosen = new Set();
  const reach = (/** @type {number} */ i) => shortCount(bars.get(i) ?? 0).length / 2; // in bars, to each side
  for (const [i, n] of [...bars].sort((a, b) => b[1] - a[1])) {
    const hidden = [...bars].some(([k, other]) => other > n && Math.abs(k - i) < reach(i) + 0.5);
    if (!hidden && [...chosen].every(k => Math.abs(k - i) > reach(i) + reach(k) + 0.5)) chosen.add(i);
  }
  return chosen;
}

/** @param {number} n @returns {string} */
function shortCount(n) {
  return n < 10000 ? String(n) : n.toLocaleString('en-US', {notation: 'compact'});
}
