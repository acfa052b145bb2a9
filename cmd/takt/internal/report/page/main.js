// Puts the page together. The Go code calls main after all the scripts.

function main() {
  drawHeader();
  const fit = /** @type {HTMLInputElement} */ (byId('fit'));
  fit.onchange = () => {
    drawPaths(fit.checked);
    drawResponses(fit.checked);
  };
  fit.dispatchEvent(new Event('change'));
  drawScheduleAndWorst();
  if (page.graph) drawGraph(page.graph);
  byId('graph-section').hidden = !page.graph;
  byId('left-out').append(...page.leftOut.map(note => html('p', '', note)));
  byId('left-out').hidden = page.leftOut.length === 0;
}

function drawHeader() {
  const [run] = page.runs, single = page.runs.length === 1;
  const how = run.simulated ? 'simulated' : run.realtime ? 'run on real-time threads' : 'run without real-time scheduling';
  const facts = [single ? `Policy ${run.policy}` : `${page.runs.length} policies`, `${span(run.duration || run.elapsed)} ${how}`];
  for (const cut of page.runs.filter(r => r.interrupted && r.duration > 0)) facts.push(`${single ? '' : `${cut.policy} `}interrupted after ${span(cut.elapsed)}`);
  const caveat = !run.simulated && run.roots.some(root => root.bound !== null) ? 'if each wcet holds: ' : '';
  if (single) facts.push(`core ${percent(run.busy / lengthOf(run))} busy`, caveat + run.analysis);
  byId('facts').textContent = facts.join(' · ');
  const [className, text] = single ? verdictOf(run) : verdictOfAll();
  byId('verdict').className = className;
  byId('verdict').textContent = text;
}

/** @param {Run} run @returns {[string, string]} */
function verdictOf(run) {
  const drops = run.dropped > 0 ? `, ${count(run.dropped)} releases or messages dropped` : '';
  if (run.jobs === 0) return ['warn', `No job ended${drops}`];
  const jobs = `${count(run.misses)} of ${plural(run.jobs, 'job')} missed a deadline`.replace(/^0 /, 'None ') + drops, late = run.paths.filter(pathIsLate).length;
  return late > 0 ? ['bad', `${plural(late, 'path')} missed a deadline. ${jobs}`] : [tone(run), jobs];
}

/** @returns {[string, string]} */
function verdictOfAll() {
  if (page.runs.every(run => run.jobs === 0)) return ['warn', 'No job ended'];
  const clean = page.runs.filter(run => tone(run) === 'good' && run.jobs > 0 && !run.paths.some(pathIsLate)).map(run => run.policy);
  return clean.length > 0 ? ['good', `No miss or drop under ${clean.join(', ')}`] : ['bad', 'Every policy misses deadlines or drops work'];
}

function drawScheduleAndWorst() {
  let [run] = page.runs;
  const schedule = new Schedule(run), choice = /** @type {HTMLSelectElement} */ (byId('worst-root'));
  const buttons = page.runs.length === 1 ? [] : page.runs.map(other => {
    const button = html('button', '', other.policy);
    button.onclick = () => {
      run = other;
      update();
    };
    return button;
  });
  const update = () => {
    buttons.forEach((button, i) => button.setAttribute('aria-pressed', String(page.runs[i] === run)));
    schedule.setRun(run);
    schedule.choose(choice.selectedIndex);
    drawWorst(run, choice.selectedIndex);
  };
  byId('policies').append(...buttons);
  choice.append(...run.roots.map(root => html('option', '', page.names[root.name])));
  choice.selectedIndex = riskiestRoot(run);
  choice.onchange = () => {
    update();
    schedule.showWorst();
  };
  choice.dispatchEvent(new Event('change'));
}
