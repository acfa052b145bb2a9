// The data that the Go code embeds. Times are nanoseconds, and a Name is an index into Page.names.

/** @typedef {number} Name */

/**
 * @typedef {object} Page
 * @property {string} title
 * @property {string[]} names
 * @property {Graph | null} graph
 * @property {Run[]} runs one for each policy; their roots and paths are in the same order
 * @property {string[]} leftOut
 */

/**
 * @typedef {object} Run
 * @property {string} policy
 * @property {string} analysis
 * @property {boolean} simulated
 * @property {boolean} realtime
 * @property {boolean} interrupted
 * @property {number} duration as asked for; 0 for a run without end
 * @property {number} elapsed
 * @property {number} busy
 * @property {number} jobs
 * @property {number} misses
 * @property {number} dropped
 * @property {number} callbacks how many runs of callbacks there were
 * @property {Root[]} roots
 * @property {Path[]} paths
 * @property {number} slot the time that each of shares covers
 * @property {number[]} shares the largest response over deadline in each slot
 * @property {Block[]} blocks the parts of the schedule that were kept
 */

/**
 * @typedef {object} Root
 * @property {Name} name
 * @property {number} deadline
 * @property {number | null} bound
 * @property {number} misses
 * @property {number} dropped
 * @property {Distribution} response
 * @property {Worst | null} worst
 */

/**
 * @typedef {object} Path
 * @property {Name} name
 * @property {Distribution} latency
 * @property {number | null} deadline
 * @property {number | null} bound
 * @property {number} misses
 * @property {{worst: number | null, bound: number | null, deadline: number | null}} reaction
 * @property {boolean} analysed
 * @property {boolean} proved
 * @property {{cause: string, time: number}[]} parts what the bound is made of
 */

/** @typedef {{count: number, p50: number, p99: number, max: number, groups: [number, number][]}} Distribution */
/** @typedef {{number: number, release: number, end: number, parts: Part[]}} Worst */
/** @typedef {{cause: string, time: number, excess: number, callback: Name, root: Name, runs: number, firstJob: number, lastJob: number, merged: number}} Part */
/** @typedef {{number: number, from: number, to: number, runs: number[], jobs: number[], drops: number[]}} Block */
/** @typedef {{nodes: GraphNode[], edges: {from: number, to: number, kind: string, name: Name}[]}} Graph */
/** @typedef {{name: Name, lane: number, period: number, outside: boolean, wcet: number, join: boolean}} GraphNode lane is -1 unless it is a root */
