// The paths: what was observed, beside the bound and the deadline.

/** @type {Record<string, {colour: string, about: string}>} */
const BOUND_PARTS = {
  waiting: {colour: '#d5dae3', about: 'in a join or a store'},
  'wake-up': {colour: '#555f6e', about: 'release jitter and wake-up delay'},
  blocking: {colour: '#e69f00', about: 'by a less urgent callback'},
  interference: {colour: '#56b4e9', about: 'other jobs and branches'},
  work: {colour: '#005a8f', about: 'the callbacks on the path'},
};

/** @param {boolean} fit */
function drawPaths(fit) {
  const [first] = page.runs, single = page.runs.length === 1;
  byId('paths-section').hidden = first.paths.length === 0;
  const heading = single ? headings(['Path', 'Worst observed', 'Bound', 'Deadline', 'Verdict', 'Samples', 'Missed', 'Median'])
    : policyHeadings('Worst latency of', () => []);
  byId('paths').replaceChildren(heading, ...first.paths.flatMap((path, i) => {
    const paths = page.runs.map(run => run.paths[i]), end = axisEnd(paths.map(pathMeasure), fit);
    return single ? singlePath(path, end) : comparedPath(paths, end);
  }));
}

/** @param {Path} path @returns {Measure} */
function pathMeasure(path) {
  return {...path, samples: path.latency, dropped: 0};
}

/** @param {number | null} ns @returns {string} */
function optionalSpan(ns) {
  return ns === null ? '–' : span(ns);
}

/** @param {Path} path @returns {boolean} */
function reactsLate({reaction}) {
  return (reaction.worst ?? 0) > (reaction.deadline ?? Infinity);
}

/** @param {Path} path @returns {boolean} */
function pathIsLate(path) {
  return path.misses > 0 || reactsLate(path);
}

/** @param {Path} path @returns {HTMLElement} */
function pathVerdict(path) {
  if (pathIsLate(path)) return html('span', 'bad strong', path.misses > 0 ? `✕ ${count(path.misses)} missed` : '✕ reacts late');
  if (path.deadline === null && path.reaction.deadline === null) return html('span', 'soft', 'no deadline');
  if (path.proved) return html('span', 'good strong', '✓ proved');
  return html('span', path.analysed ? 'warn strong' : 'soft', path.analysed ? '? not proven' : 'no analysis');
}

/** @param {Path} path @param {number} end @returns {HTMLElement[]} */
function singlePath(path, end) {
  const {latency, reaction} = path, observed = (/** @type {number} */ ns) => optionalSpan(latency.count > 0 ? ns : null);
  const chart = html('td', 'chart', histogram(pathMeasure(path), end)), parts = html('td', 'parts', boundBar(path));
  chart.setAttribute('rowspan', '2');
  parts.setAttribute('colspan', '4');
  return [
    html('tr', 'lead', nameCell(page.names[path.name]), html('td', path.misses ? 'bad strong' : 'strong', observed(latency.max)),
      html('td', 'strong', optionalSpan(path.bound)), html('td', 'strong', optionalSpan(path.deadline)), html('td', '', pathVerdict(path)),
      html('td', 'soft', count(latency.count)), html('td', path.misses ? 'bad' : 'soft', path.deadline === null ? '–' : count(path.misses)),
      html('td', 'soft', observed(latency.p50)), chart),
    html('tr', 'follow', html('td', 'name soft', 'reaction time'), html('td', reactsLate(path) ? 'bad strong' : 'soft', optionalSpan(reaction.worst)),
      html('td', 'soft', optionalSpan(reaction.bound)), html('td', 'soft', optionalSpan(reaction.deadline)), parts),
  ];
}

/** @param {Path[]} paths one for each run @param {number} end @returns {HTMLElement[]} */
function comparedPath(paths, end) {
  const [{name, deadline, reaction}] = paths;
  const pair = (/** @type {number | null} */ worst, /** @type {boolean} */ late, /** @type {number | null} */ bound) =>
    [html('span', late ? 'bad strong' : 'strong', optionalSpan(worst)), html('small', 'soft', bound === null ? '' : `bound ${span(bound)}`)];
  return [
    html('tr', 'lead', nameCell(page.names[name]), html('td', 'strong', optionalSpan(deadline)), ...paths.map(path => html('td', 'cell',
      html('div', '', ...pair(path.latency.count > 0 ? path.latency.max : null, path.misses > 0, path.bound)), html('small', '', pathVerdict(path)),
      histogram(pathMeasure(path), end), boundBar(path)))),
    html('tr', 'follow', html('td', 'name soft', 'reaction time'), html('td', 'soft', optionalSpan(reaction.deadline)),
      ...paths.map(path => html('td', 'cell', html('div', '', ...pair(path.reaction.worst, reactsLate(path), path.reaction.bound))))),
  ];
}

/**
 * What the bound is made of: a bar, with its labels below.
 * @param {Path} path @returns {HTMLElement}
 */
function boundBar({parts}) {
  const pieces = parts.map(({cause, time}) => {
    const piece = html('i', '');
    Object.assign(piece.style, {flexGrow: time, background: BOUND_PARTS[cause].colour});
    addTip(piece, () => `${span(time)} of ${cause}\n${BOUND_PARTS[cause].about}`);
    return piece;
  });
  const labels = parts.map(({cause, time}) => html('span', '', swatch(BOUND_PARTS[cause].colour), `${cause} ${span(time)}`));
  return html('figure', 'bound-parts', html('p', 'pieces', ...pieces), html('figcaption', '', parts.length > 0 ? 'Bound:' : '', ...labels));
}
