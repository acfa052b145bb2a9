// The table of response times and path latencies, with a histogram in each row.

/**
 * One distribution, with what it is held against. A path has no deadline.
 * @typedef {{samples: Distribution, deadline: number | null, bound: number | null, misses: number, dropped: number}} Measure
 */

/**
 * A root or a path, with a measure for each run.
 * @typedef {{name: string, colour?: string, measures: Measure[]}} Row
 */

/** @param {boolean} fit whether an axis ends at the largest sample, and not at the deadline */
function drawResponses(fit) {
  const first = page.runs[0];
  /** @type {Row[]} */
  const roots = first.roots.map((root, i) => ({
    name: page.names[root.name], colour: laneColour(i),
    measures: page.runs.map(run => ({...run.roots[i], samples: run.roots[i].response})),
  }));
  /** @type {Row[]} */
  const paths = first.paths.map((path, i) => ({
    name: page.names[path.name],
    measures: page.runs.map(run => ({samples: run.paths[i].latency, deadline: null, bound: null, misses: 0, dropped: 0})),
  }));
  const single = page.runs.length === 1;
  const draw = (/** @type {Row} */ row) => (single ? singleRow : comparedRow)(row, axisEnd(row, fit));
  const rows = [
    single ? headings(['Root', 'Jobs', 'Missed', 'Dropped', 'Median', 'p99', 'Worst', 'Bound', 'Deadline']) : policyHeadings(),
    ...roots.map(draw),
  ];
  if (paths.length > 0) {
    rows.push(single ? headings(['Path latency', 'Samples', '', '', 'Median', 'p99', 'Worst', '', '']) : html('tr', '', html('th', 'name', 'Path latency')));
  }
  byId('responses').replaceChildren(...rows, ...paths.map(draw));
}

/** @param {string[]} titles @returns {HTMLElement} */
function headings(titles) {
  return html('tr', '', ...titles.map((title, i) => html('th', i === 0 ? 'name' : '', title)), html('th', 'chart', 'Distribution, from 0'), html('th', 'axis-end', 'to'));
}

/** @returns {HTMLElement} */
function policyHeadings() {
  return html('tr', '', html('th', 'name', 'Worst response of'), html('th', '', 'Deadline'), ...page.runs.map(run => {
    const cell = html('th', 'cell', html('b', '', run.policy), html('p', tone(run), losses(run) || (run.jobs > 0 ? 'all deadlines met' : 'no job ended')), html('p', '', run.analysis));
    cell.style.width = `${80 / page.runs.length}%`;
    return cell;
  }));
}

/** @param {{misses: number, dropped: number}} counts @returns {string} */
function losses({misses, dropped}) {
  return [misses && `${count(misses)} missed`, dropped && `${count(dropped)} dropped`].filter(Boolean).join(', ');
}

/** @param {{misses: number, dropped: number}} counts @returns {string} */
function tone({misses, dropped}) {
  return misses > 0 ? 'bad' : dropped > 0 ? 'warn' : 'good';
}

/**
 * The runs of a row share an axis, so that they can be compared.
 * @param {Row} row @param {boolean} fit @returns {number}
 */
function axisEnd(row, fit) {
  return Math.max(1, ...row.measures.flatMap(m => fit ? [m.samples.max] : [m.samples.max, m.deadline ?? 0, m.bound ?? 0]));
}

/** @param {Row} row @param {number} end @returns {HTMLElement} */
function singleRow(row, end) {
  const [m] = row.measures;
  const time = (/** @type {number} */ ns) => m.samples.count > 0 ? span(ns) : '–';
  const rootOnly = (/** @type {string} */ className, /** @type {string} */ text) => html('td', className, m.deadline === null ? '' : text);
  return html('tr', '', nameCell(row.name, row.colour), html('td', '', count(m.samples.count)),
    rootOnly(m.misses ? 'bad strong' : 'soft', count(m.misses)), rootOnly(m.dropped ? 'warn strong' : 'soft', count(m.dropped)),
    html('td', '', time(m.samples.p50)), html('td', '', time(m.samples.p99)), html('td', m.misses ? 'bad strong' : 'strong', time(m.samples.max)),
    rootOnly(m.bound === null ? 'soft' : '', m.bound === null ? '–' : span(m.bound)), rootOnly('', span(m.deadline ?? 0)),
    html('td', 'chart', histogram(m, end, 120, row.colour)), html('td', 'axis-end', end > 1 ? span(end) : ''));
}

/** @param {Row} row @param {number} end @returns {HTMLElement} */
function comparedRow(row, end) {
  const {deadline} = row.measures[0];
  return html('tr', '', nameCell(row.name, row.colour), html('td', '', deadline === null ? '' : span(deadline)), ...row.measures.map(m => {
    const aside = losses(m) ? html('small', tone(m), losses(m)) : html('small', 'soft', m.bound === null ? '' : `bound ${span(m.bound)}`);
    return html('td', 'cell', html('div', '', html('span', m.misses ? 'bad strong' : 'strong', m.samples.count > 0 ? span(m.samples.max) : '–'), aside),
      histogram(m, end, 48, row.colour));
  }));
}

/** @param {Measure} m @param {number} end @param {number} steps @param {string} [colour] @returns {SVGElement} */
function histogram(m, end, steps, colour = 'var(--bar)') {
  const HEIGHT = 26;
  const place = (/** @type {number} */ ns) => `${100 * ns / end}%`;
  // Bars are counted from the deadline, so that none holds both late and timely jobs.
  const origin = m.deadline ?? 0, step = end / steps;
  /** @type {Map<number, number>} */
  const bars = new Map();
  for (const [value, n] of m.samples.groups) {
    const i = Math.ceil((value - origin) / step - 1e-9 * Number(value !== origin));
    bars.set(i, (bars.get(i) ?? 0) + n);
  }
  const tallest = Math.log1p(Math.max(...bars.values()));
  const chart = svg('svg', {role: 'img', 'aria-label': `${plural(m.samples.count, 'sample')}, at most ${span(m.samples.max)}`},
    svg('line', {class: 'axis', x1: 0, x2: '100%', y1: HEIGHT - 1.5, y2: HEIGHT - 1.5}));
  for (const [i, n] of bars) {
    const height = 2 + (HEIGHT - 7) * Math.log1p(n) / tallest, to = origin + i * step;
    const bar = svg('rect', {x: place(Math.max(0, to - step)), width: place(0.85 * step), y: HEIGHT - 2 - height, height});
    bar.style.fill = m.deadline !== null && i > 0 ? 'var(--bad)' : colour;
    addTip(bar, () => `${plural(n, 'sample')}\nabout ${span(Math.max(0, to - step))} to ${span(to)}`);
    chart.append(bar);
  }
  for (const [kind, at] of /** @type {[string, number | null][]} */ ([['deadline', m.deadline], ['bound', m.bound]])) {
    if (at === null || at > end) continue;
    const line = svg('line', {class: kind, x1: place(at), x2: place(at), y1: 1, y2: HEIGHT - 1});
    addTip(line, () => `${kind} ${span(at)}`);
    chart.append(line);
  }
  return chart;
}
