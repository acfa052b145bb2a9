// A run's schedule, unpacked from its blocks.

/** @typedef {{name: Name, lane: number, job: number, start: number, end: number, waited: number, parent?: Slice}} Slice */
/** @typedef {{name: Name, lane: number, job: number, release: number, end: number, deadline: number}} Job deadline is absolute */
/** @typedef {{name: Name, lane: number, at: number, count: number, reason: Name}} Drop */

/**
 * @typedef {object} Timeline
 * @property {Run} run
 * @property {number} end
 * @property {Slice[]} slices in order of time
 * @property {Job[]} jobs
 * @property {Drop[]} drops
 * @property {{from: number, to: number}[]} gaps the times that were left out
 * @property {string[]} lanes
 */

/** @param {number[]} flat @param {number} width @returns {Generator<number[]>} */
function* rowsOf(flat, width) {
  for (let i = 0; i < flat.length; i += width) yield flat.slice(i, i + width);
}

/** @param {Run} run @returns {number} */
function lengthOf(run) {
  return Math.max(1, run.elapsed, run.interrupted ? 0 : run.duration);
}

/** @param {Run} run @returns {Timeline} */
function unpack(run) {
  /** @type {Timeline} */
  const t = {
    run, end: lengthOf(run),
    slices: [], jobs: [], drops: [], gaps: [], lanes: run.roots.map(root => page.names[root.name]),
  };
  let previous = {number: -1, to: 0}, unbrokenFrom = 0;
  for (const block of run.blocks) {
    if (block.number !== previous.number + 1) {
      t.gaps.push({from: previous.to, to: block.from});
      unbrokenFrom = t.slices.length;
    }
    previous = block;
    let at = block.from;
    for (const [name, lane, job, gap, length, waited, sinceParent] of rowsOf(block.runs, 7)) {
      const parent = t.slices.length - sinceParent;
      t.slices.push({name, lane, job, start: at + gap, end: at + gap + length, waited, parent: parent >= unbrokenFrom ? t.slices[parent] : undefined});
      at += gap + length;
    }
    for (const [name, lane, job, end, response, deadline] of rowsOf(block.jobs, 6)) {
      const release = block.from + end - response;
      t.jobs.push({name, lane, job, release, end: release + response, deadline: release + deadline});
    }
    for (const [name, lane, since, count, reason] of rowsOf(block.drops, 5)) t.drops.push({name, lane, at: block.from + since, count, reason});
  }
  if (previous.to < run.elapsed) t.gaps.push({from: previous.to, to: run.elapsed});
  if (t.slices.some(slice => slice.lane === t.lanes.length)) t.lanes.push('all other roots');
  return t;
}

/** @param {Timeline} t @returns {string} */
function describeGaps(t) {
  if (t.gaps.length === 0) return `All ${plural(t.slices.length, 'callback run')} are here.`;
  const missing = t.gaps.reduce((sum, gap) => sum + gap.to - gap.from, 0);
  return `To keep this file small, ${span(missing)} of the schedule is left out (hatched): it holds ${count(t.slices.length)} of ` +
    `${plural(t.run.callbacks, 'callback run')}, from the start, the end and around the worst jobs. The tables and the strip cover the whole run.`;
}

/**
 * Says what is at a time in a lane.
 * @param {Timeline} t @param {number} lane @param {number} at @param {number} reach how far off it may be @returns {string}
 */
function describePoint(t, lane, at, reach) {
  const drop = t.drops.find(d => d.lane === lane && Math.abs(d.at - at) <= reach);
  if (drop) return `${page.names[drop.name]} dropped ${count(drop.count)}\n${page.names[drop.reason]}, at ${instant(drop.at, 1e3)}`;
  const near = t.slices.filter(s => s.lane === lane && s.start - reach <= at && at <= s.end + reach);
  const slice = near.find(s => s.start <= at && at <= s.end) ?? near[0];
  const jobs = t.jobs.filter(j => j.lane === lane);
  const job = slice ? jobs.find(j => j.job === slice.job && j.release <= slice.start && slice.end <= j.end) :
    jobs.find(j => j.release - reach <= at && at <= j.end) ?? jobs.find(j => Math.abs(j.deadline - at) <= reach);
  const lines = [];
  if (slice) {
    lines.push(page.names[slice.name], `ran for ${span(slice.end - slice.start)} from ${instant(slice.start, 1e3)}` +
      (slice.waited > 0 ? `, after waiting ${span(slice.waited)}` : ''));
    if (slice.parent) lines.push(`released by ${page.names[slice.parent.name]}`);
  }
  if (job) {
    lines.push(`job ${job.job} of ${page.names[job.name]}`,
      `released at ${instant(job.release, 1e3)}, took ${span(job.end - job.release)}, ${margin(job.end, job.deadline)}`);
  }
  return lines.join('\n');
}

/** @param {number} end @param {number} deadline @returns {string} */
function margin(end, deadline) {
  return end > deadline ? `${span(end - deadline)} late` : `${span(deadline - end)} to spare`;
}
