// The explanation of a root's worst job.

/** @type {Record<string, {title: string, colour: string, about?: string}>} */
const CAUSES = {
  own: {title: 'Its own callbacks', colour: '#005a8f'},
  blocking: {title: 'Blocked by a less urgent callback', colour: '#e69f00'},
  'more urgent': {title: 'More urgent jobs', colour: '#56b4e9'},
  'equally urgent': {title: 'Jobs of equal or no priority', colour: '#f0e442'},
  rest: {title: 'The rest', colour: '#555f6e', about: 'no callback ran: waking up, the system, the garbage collector'},
  unrecorded: {title: 'Unrecorded', colour: '#d5dae3', about: 'this part of the schedule was not kept'},
};

/**
 * The root whose worst job took the largest share of its deadline.
 * @param {Run} run @returns {number}
 */
function riskiestRoot(run) {
  const shares = run.roots.map(root => root.worst ? root.response.max / root.deadline : -1);
  return shares.indexOf(Math.max(...shares));
}

/** @param {Run} run @param {number} lane */
function drawWorst(run, lane) {
  const {worst, deadline} = run.roots[lane];
  byId('worst-bar').replaceChildren();
  byId('worst-parts').replaceChildren();
  if (!worst) return byId('worst-summary').replaceChildren('None of its jobs ended.');

  const response = worst.end - worst.release;
  byId('worst-summary').replaceChildren(
    `${page.runs.length > 1 ? `Under ${run.policy}, job` : 'Job'} ${worst.number}, released at ${instant(worst.release, 1e3)}, took `, html('b', 'strong', span(response)),
    ` against a deadline of ${span(deadline)}: `, html('b', `strong ${response > deadline ? 'bad' : 'good'}`, margin(response, deadline)), '.');
  if (worst.parts.length === 0) return;

  for (const [cause, {title, colour}] of Object.entries(CAUSES)) {
    const time = worst.parts.reduce((sum, part) => sum + (part.cause === cause ? part.time : 0), 0);
    if (time === 0) continue;
    const piece = html('div', '', time / response < 0.04 ? '' : `${span(time)} · ${title}`);
    Object.assign(piece.style, {width: `${100 * time / response}%`, background: colour, color: inkOn(colour)});
    addTip(piece, () => `${title}\n${span(time)}`);
    byId('worst-bar').append(piece);
  }
  if (response > deadline) {
    const mark = html('i', '');
    mark.style.left = `${100 * deadline / response}%`;
    addTip(mark, () => `deadline ${span(deadline)}`);
    byId('worst-bar').append(mark);
  }
  const titles = ['Where the time went', 'Callback', 'In', 'Runs', 'Time', 'Share', ...run.simulated ? [] : ['Over wcet']];
  byId('worst-parts').append(
    html('tr', '', ...titles.map((title, i) => html('th', i < 3 ? 'name' : '', title))),
    ...worst.parts.map((part, i) => {
      const row = partRow(part, part.cause === worst.parts[i - 1]?.cause, response);
      if (!run.simulated) row.append(excessCell(part, response));
      return row;
    }));
}

/**
 * A workload's callback computes for just its wcet, so much more than that is not its own doing.
 * @param {Part} part @param {number} response @returns {HTMLElement}
 */
function excessCell({excess}, response) {
  const cell = html('td', excess > response / 10 ? 'warn strong' : 'soft', excess > 0 ? span(excess) : '');
  addTip(cell, () => excess > 0 ? "Time over the wcet\nthe executor's own work, or the system took the thread away" : '');
  return cell;
}

/** @param {Part} part @param {boolean} continued whether the row above has the same cause @param {number} response @returns {HTMLElement} */
function partRow(part, continued, response) {
  const {title, colour, about} = CAUSES[part.cause];
  const jobs = part.firstJob === part.lastJob ? `job ${part.firstJob}` : `jobs ${part.firstJob} to ${part.lastJob}`;
  const summary = about ?? (part.merged > 0 ? `${part.merged} others` : '');
  return html('tr', '', continued ? html('td', 'same') : nameCell(title, colour),
    summary ? html('td', 'name soft', summary) : nameCell(page.names[part.callback]),
    nameCell(summary ? '' : `${jobs} of ${page.names[part.root]}`),
    html('td', '', about ? '' : count(part.runs)), html('td', 'strong', span(part.time)), html('td', 'soft', percent(part.time / response)));
}
