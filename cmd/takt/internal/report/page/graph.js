// The callback graph, in layers from the roots down.

/**
 * A callback, or a point at which an edge passes through a layer.
 * @typedef {{layer: number, width: number, x: number, above: Spot[], below: Spot[]}} Spot
 */

const NODE_HEIGHT = 36, LAYER_STEP = 66, NODE_GAP = 16;

/** @param {Graph} graph */
function drawGraph(graph) {
  const pen = /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));
  pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  const labels = graph.nodes.map(nodeLabel);
  const {spots, routes, width, height} = layOut(graph, labels.map(lines => 20 + Math.max(...lines.map(line => pen.measureText(line).width))));
  const top = (/** @type {Spot} */ spot) => 2 + spot.layer * LAYER_STEP;
  // Edges meet a box at points spread towards where they come from.
  const port = (/** @type {Spot} */ spot, /** @type {Spot} */ other) => spot.x + 0.4 * spot.width * Math.tanh((other.x - spot.x) / 300);

  const edges = routes.map((route, i) => {
    let d = `M${port(route[0], route[1])} ${top(route[0]) + NODE_HEIGHT}`;
    for (let k = 1; k < route.length; k++) {
      const from = route[k - 1], to = route[k], middle = top(to) - (LAYER_STEP - NODE_HEIGHT) / 2 - 2, x = port(to, from);
      d += `C${port(from, to)} ${middle} ${x} ${middle - 3} ${x} ${top(to) - 5}v${k < route.length - 1 ? NODE_HEIGHT + 5 : 4}`;
    }
    const edge = svg('path', {class: `edge ${graph.edges[i].kind.split(' ')[0]}`, d, 'marker-end': 'url(#arrow)'});
    addTip(edge, () => `${graph.edges[i].kind} ${page.names[graph.edges[i].name]}`);
    return edge;
  });
  const boxes = graph.nodes.map((node, i) => {
    const {x, width} = spots[i], y = top(spots[i]);
    const frame = svg('rect', {x: x - width / 2, y, width, height: NODE_HEIGHT, rx: node.lane < 0 ? 5 : 12});
    if (node.lane >= 0) frame.style.fill = frame.style.stroke = laneColour(node.lane);
    const box = svg('g', {class: node.lane < 0 ? '' : 'root'}, frame, svg('text', {x, y: y + 15}, labels[i][0]), svg('text', {x, y: y + 29}, labels[i][1]));
    if (node.lane >= 0) box.style.color = inkOn(laneColour(node.lane));
    box.append(svg('title', {}, page.names[node.name]));
    box.onpointerenter = () => highlight(new Set([...reachable(graph, i, 'from', 'to'), ...reachable(graph, i, 'to', 'from')]));
    box.onpointerleave = () => highlight(new Set(graph.nodes.keys()));
    return box;
  });
  const highlight = (/** @type {Set<number>} */ lit) => {
    boxes.forEach((box, i) => box.classList.toggle('faint', !lit.has(i)));
    edges.forEach((edge, i) => edge.classList.toggle('faint', !lit.has(graph.edges[i].from) || !lit.has(graph.edges[i].to)));
  };
  const arrow = svg('marker', {id: 'arrow', markerWidth: 7, markerHeight: 7, refX: 6, refY: 3, orient: 'auto'}, svg('path', {d: 'M0 0L6 3L0 6z'}));
  const picture = svg('svg', {viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': 'The graph of callbacks'}, arrow, ...edges, ...boxes);
  picture.style.width = `clamp(${0.7 * width}px, 100%, ${width}px)`; // shrinks a little, and then scrolls
  byId('graph').append(picture);
}

/** @param {GraphNode} node @returns {[string, string]} */
function nodeLabel(node) {
  const letters = [...page.names[node.name]];
  const kind = node.lane >= 0 ? `${node.outside ? 'at most every' : 'every'} ${span(node.period)} · ` : node.join ? 'join · ' : '';
  return [letters.length > 32 ? `${letters.slice(0, 31).join('')}…` : letters.join(''), kind + span(node.wcet)];
}

/** @param {Graph} graph @param {number} start @param {'from' | 'to'} near @param {'from' | 'to'} far @returns {Set<number>} */
function reachable(graph, start, near, far) {
  const found = new Set([start]);
  for (const node of found) {
    for (const edge of graph.edges) if (edge[near] === node) found.add(edge[far]);
  }
  return found;
}

/**
 * The layer of each node: below its parents, and for a root just above its first child.
 * @param {Graph} graph @returns {number[]}
 */
function assignLayers(graph) {
  const layers = graph.nodes.map(() => 0);
  for (let round = 0; round < layers.length; round++) { // a workload has no cycle
    for (const {from, to} of graph.edges) layers[to] = Math.max(layers[to], layers[from] + 1);
  }
  return layers.map((layer, i) => {
    const children = graph.edges.filter(edge => edge.from === i).map(edge => layers[edge.to]);
    return layer === 0 && children.length > 0 ? Math.min(...children) - 1 : layer;
  });
}

/** @param {Graph} graph @param {number[]} widths @returns {{spots: Spot[], routes: Spot[][], width: number, height: number}} */
function layOut(graph, widths) {
  /** @type {Spot[][]} */
  const rows = [];
  const add = (/** @type {number} */ layer, /** @type {number} */ width) => {
    /** @type {Spot} */
    const spot = {layer, width, x: 0, above: [], below: []};
    (rows[layer] ??= []).push(spot);
    return spot;
  };
  const spots = assignLayers(graph).map((layer, i) => add(layer, widths[i]));
  const routes = graph.edges.map(({from, to}) => {
    const route = [spots[from]];
    for (let layer = spots[from].layer + 1; layer <= spots[to].layer; layer++) {
      const last = route[route.length - 1], next = layer < spots[to].layer ? add(layer, 0) : spots[to];
      last.below.push(next);
      next.above.push(last);
      route.push(next);
    }
    return route;
  });
  rows.forEach(row => pack(row, []));
  for (let sweep = 0; sweep < 24; sweep++) {
    const down = sweep % 2 === 0;
    for (const row of down ? rows : [...rows].reverse()) pack(row, sweep >= 16 ? ['above', 'below'] : [down ? 'above' : 'below']);
  }
  const all = rows.flat(), left = all.reduce((x, spot) => Math.min(x, spot.x - spot.width / 2), Infinity) - 2;
  for (const spot of all) spot.x -= left;
  return {spots, routes, width: all.reduce((x, spot) => Math.max(x, spot.x + spot.width / 2), 0) + 2, height: (rows.length - 1) * LAYER_STEP + NODE_HEIGHT + 4};
}

/**
 * Moves each spot of a row towards the mean of its neighbours. Spots that would
 * overlap become a group, which is placed where its members want it on average.
 * @param {Spot[]} row @param {('above' | 'below')[]} sides
 */
function pack(row, sides) {
  const wishes = row.map(spot => {
    const near = sides.flatMap(side => spot[side]);
    return {spot, x: near.length > 0 ? near.reduce((sum, other) => sum + other.x, 0) / near.length : spot.x};
  }).sort((a, b) => a.x - b.x);
  /** @type {{members: Spot[], left: number, width: number}[]} */
  const groups = [];
  for (const {spot, x} of wishes) {
    let group = {members: [spot], left: x - (spot.width + NODE_GAP) / 2, width: spot.width + NODE_GAP};
    for (let last = groups.at(-1); last && last.left + last.width > group.left; last = groups.at(-1)) {
      groups.pop();
      const members = last.members.concat(group.members);
      group = {members, width: last.width + group.width, left: (last.left * last.members.length + (group.left - last.width) * group.members.length) / members.length};
    }
    groups.push(group);
  }
  for (let {members, left} of groups) {
    for (const spot of members) {
      spot.x = left + (spot.width + NODE_GAP) / 2;
      left += spot.width + NODE_GAP;
    }
  }
}
