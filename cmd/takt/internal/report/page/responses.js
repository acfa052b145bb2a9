// The table of response times, with a histogram in each row.

/** @param {boolean} fit */
function drawResponses(fit) {
  const single = page.runs.length === 1;
  const heading = single ? headings(['Root', 'Jobs', 'Missed', 'Dropped', 'Median', 'p99', 'Worst', 'Bound', 'Deadline'])
    : policyHeadings('Worst response of', run => [html('p', tone(run), losses(run) || (run.jobs > 0 ? 'all deadlines met' : 'no job ended')), html('p', '', run.analysis)]);
  byId('responses').replaceChildren(heading, ...page.runs[0].roots.map((root, i) => {
    const measures = page.runs.map(run => ({...run.roots[i], samples: run.roots[i].response})), end = axisEnd(measures, fit);
    return html('tr', '', nameCell(page.names[root.name], laneColour(i)), ...single ? singleCells(measures[0], end) : comparedCells(measures, end));
  }));
}

/** @param {string[]} titles @returns {HTMLElement} */
function headings(titles) {
  return html('tr', '', ...titles.map((title, i) => html('th', i === 0 ? 'name' : '', title)), html('th', 'chart', 'Samples by time taken'));
}

/** @param {string} title @param {(run: Run) => HTMLElement[]} details @returns {HTMLElement} */
function policyHeadings(title, details) {
  return html('tr', '', html('th', 'name', title), html('th', '', 'Deadline'), ...page.runs.map(run => {
    const cell = html('th', 'cell', html('b', '', run.policy), ...details(run));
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

/** @param {Measure} m @param {number} end @returns {HTMLElement[]} */
function singleCells(m, end) {
  const time = (/** @type {number} */ ns) => m.samples.count > 0 ? span(ns) : '–';
  return [html('td', '', count(m.samples.count)),
    html('td', m.misses ? 'bad strong' : 'soft', count(m.misses)), html('td', m.dropped ? 'warn strong' : 'soft', count(m.dropped)),
    html('td', '', time(m.samples.p50)), html('td', '', time(m.samples.p99)), html('td', m.misses ? 'bad strong' : 'strong', time(m.samples.max)),
    html('td', m.bound === null ? 'soft' : '', optionalSpan(m.bound)), html('td', '', optionalSpan(m.deadline)), html('td', 'chart', histogram(m, end))];
}

/** @param {Measure[]} measures one for each run @param {number} end @returns {HTMLElement[]} */
function comparedCells(measures, end) {
  return [html('td', '', optionalSpan(measures[0].deadline)), ...measures.map(m => {
    const aside = losses(m) ? html('small', tone(m), losses(m)) : html('small', 'soft', m.bound === null ? '' : `bound ${span(m.bound)}`);
    return html('td', 'cell', html('div', '', html('span', m.misses ? 'bad strong' : 'strong', m.samples.count > 0 ? span(m.samples.max) : '–'), aside), histogram(m, end));
  })];
}
