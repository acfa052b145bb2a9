// The data, and what every part of the page uses. Names reach the document only as text nodes.

/** @type {Page} */
const page = JSON.parse(byId('data').textContent ?? '');

// Dark and light take turns, so that neighbours differ for a reader who sees no hue.
// None is red or amber, which mean a miss and a drop.
const PALETTE = ['#0068a8', '#ddcc77', '#9c3a8c', '#88ccee', '#117733', '#eab6d6', '#5b4bb7', '#8fd9c0', '#6f5a1e', '#c3c0f2'];

/** @param {string} colour as #rrggbb @returns {number} from 0 for black to 1 for white */
function luminance(colour) {
  return [0.2126, 0.7152, 0.0722].reduce((sum, weight, i) => sum + weight * (parseInt(colour.slice(1 + 2 * i, 3 + 2 * i), 16) / 255) ** 2.2, 0);
}

/** @param {string} background as #rrggbb @returns {string} */
function inkOn(background) {
  return luminance(background) > 0.22 ? '#11151b' : '#ffffff';
}

/**
 * The least of 1, 2, 5, 10, 20 and so on that is no less than a number.
 * @param {number} least @returns {number}
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find(n => n * power >= least) ?? 10);
}

/** @param {number} lane @returns {string} */
function laneColour(lane) {
  return lane < page.runs[0].roots.length ? PALETTE[lane % PALETTE.length] : '#6b7787';
}

/** @param {string} id @returns {HTMLElement} */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} className @param {...(Node | string)} children @returns {HTMLElement} */
function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children @returns {SVGElement} */
function svg(tag, attributes, ...children) {
  const element = /** @type {SVGElement} */ (document.createElementNS('http://www.w3.org/2000/svg', tag));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.append(...children);
  return element;
}

/** @param {string} colour @returns {HTMLElement} */
function swatch(colour) {
  const element = html('i', 'swatch');
  element.style.background = colour;
  return element;
}

/**
 * A table cell that shows a long name in full on pointing.
 * @param {string} name @param {string} [colour] @returns {HTMLElement}
 */
function nameCell(name, colour) {
  const cell = html('td', 'name', colour ? swatch(colour) : '', name);
  cell.title = name;
  return cell;
}

/** @param {number} ns @returns {[number, string]} */
function unitOf(ns) {
  return ns >= 1e9 ? [1e9, 's'] : ns >= 1e6 ? [1e6, 'ms'] : ns >= 1e3 ? [1e3, 'µs'] : [1, 'ns'];
}

/**
 * A length of time, to four digits.
 * @param {number} ns @returns {string}
 */
function span(ns) {
  const [size, unit] = unitOf(Number(ns.toPrecision(4)));
  return ns === 0 ? '0' : `${Number((ns / size).toPrecision(4))} ${unit}`;
}

/**
 * A point in time, with the digits needed to tell apart times that differ by step.
 * @param {number} ns @param {number} step @returns {string}
 */
function instant(ns, step) {
  const [size, unit] = unitOf(Math.max(ns + step / 2, step));
  const digits = clamp(Math.ceil(Math.log10(size / step) - 1e-9), 0, Math.log10(size));
  return ns === 0 ? '0' : `${Number((ns / size).toFixed(digits))} ${unit}`;
}

/** @param {number} n @returns {string} */
function count(n) {
  return n.toLocaleString('en-US');
}

/** @param {number} n @param {string} noun @returns {string} */
function plural(n, noun) {
  return `${count(n)} ${noun}${n === 1 ? '' : 's'}`;
}

/** @param {number} share @returns {string} */
function percent(share) {
  return share > 0 && share < 0.01 ? '<1%' : `${Math.round(100 * share)}%`;
}

/** @param {number} value @param {number} low @param {number} high @returns {number} */
function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/**
 * Shows text beside the pointer; empty text hides it.
 * @param {MouseEvent} event @param {string} text
 */
function showTip(event, text) {
  const tip = byId('tip');
  tip.hidden = text === '';
  tip.textContent = text;
  tip.style.left = '0';
  tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + (event.clientY + tip.offsetHeight + 24 > innerHeight ? -tip.offsetHeight - 10 : 16)}px`;
}

/** @param {HTMLElement | SVGElement} element @param {(event: MouseEvent) => string} describe */
function addTip(element, describe) {
  element.onpointermove = event => showTip(event, describe(event));
  element.onpointerleave = event => showTip(event, '');
}
