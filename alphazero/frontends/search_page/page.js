// Replays a Recording of search/recording.py. A game's text is only ever set as text.

const byId = (id) => document.getElementById(id);
const packed = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
const facts = await new Response(unpacked).json();
const { nodes, simulations, boards } = facts.recording;

const ROOT = 0, CHANCE = -1, VIEWER = facts.analysis.to_move, LAST = simulations.length - 1;
const STEP_MS = 900, COLUMN = 42, ROOT_CHILDREN = 9;
const MINOR_SHARE = 0.02; // Once the columns are full, nodes with less of the visits are folded.
const OFF_SCHEDULE = -1e5; // Gumbel puts a move below this when it is not that move's turn.

// The recording

nodes.forEach((node) => (node.children = []));
nodes.forEach((node, id) => nodes[node.parent]?.children.push(id));
nodes.forEach((node) => node.children.sort((a, b) => nodes[a].move - nodes[b].move));

// A step is one choice of a selection, or one of the other phases. The last shows the result.
const steps = [], firstStep = [];
simulations.forEach(({ choices }, time) => {
  firstStep.push(steps.length);
  for (let depth = 0; depth < choices; depth++) steps.push({ time, phase: "selection", depth });
  for (const phase of ["expansion", "evaluation", "backup"]) steps.push({ time, phase });
});
firstStep.push(steps.length);
steps.push({ time: LAST + 1, phase: "result" });

const UNVISITED = { visits: 0, proof: 0, values: null };
const tallyAt = (id, time) => nodes[id].tallies.findLast((each) => each.time <= time) ?? UNVISITED;
const lineTo = (id) => (id === ROOT ? [ROOT] : [...lineTo(nodes[id].parent), id]);
const nameOf = (seat, move) => (seat === CHANCE ? facts.outcomes : facts.moves)[move];
const nodeName = (id) => (id === ROOT ? "root" : nameOf(nodes[nodes[id].parent].seat, nodes[id].move));
const seatName = (seat) => (facts.seats === 1 ? "the player" : `seat ${seat}`);
const signed = (x) => (x <= -0.005 ? "−" : x >= 0.005 ? "+" : "") + Math.abs(x).toFixed(2);
const percent = (x) => `${(100 * x).toFixed(x < 0.1 ? 1 : 0)}%`;
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** What a step shows: which nodes exist, their tallies, the lit path and the node in focus. */
function sceneAt(step, pinned) {
  const { time, phase, depth } = step, simulation = simulations[time];
  const path = simulation?.path ?? [];
  const counted = phase === "backup" ? time : time - 1;
  const exists = (id) => nodes[id].born <= (phase === "selection" ? time - 1 : time);
  const followed = { selection: path[depth], expansion: path.at(-1), evaluation: path.at(-1) };
  const isPinned = pinned !== null && exists(pinned);
  const tally = (id) =>
    // A look-ahead proves nodes beside the path as it expands.
    tallyAt(id, nodes[id].born === time && !path.includes(id) ? time : counted);
  return {
    ...step, simulation, path, counted, exists, tally, isPinned,
    lit: phase === "selection" ? path.slice(0, depth + 2) : path,
    focus: isPinned ? pinned : (followed[phase] ?? ROOT),
  };
}

/** The return that a simulation carried into a node, from the change in the node's mean. */
function returnInto(id, time) {
  const now = tallyAt(id, time), before = tallyAt(id, time - 1);
  if (now.proof || !before.visits) return now.values[VIEWER];
  return now.visits * now.values[VIEWER] - before.visits * before.values[VIEWER];
}

// The story

function tellSelection({ path, depth, time }) {
  const { seat, rows } = nodes[path[depth]].scores.find((each) => each.time === time);
  const move = nodes[path[depth + 1]].move, name = nameOf(seat, move);
  const [, prior, value, explore] = rows.find((row) => row[0] === move);
  if (seat === CHANCE) return `Chance draws ${name}, which has a probability of ${percent(prior)}.`;
  const choice = `At ${depth ? `depth ${depth}` : "the root"}, ${seatName(seat)} takes ${name}`;
  if (explore === null) return `${choice}: it is untried, so its exploration term is infinite.`;
  return `${choice}: value ${signed(value)} and exploration ${signed(explore)} make ${signed(value + explore)}.`;
}

function tellExpansion({ path, time }) {
  const added = path.filter((id) => nodes[id].born === time);
  const beside = nodes.filter((node) => node.born === time).length - added.length;
  const ahead = beside ? ` Looking ahead proves ${plural(beside, "more move")}.` : "";
  if (time === 0) return `The tree starts as a root with ${plural(nodes[ROOT].width, "move")}.${ahead}`;
  if (!added.length) return "The path stops at a node that is already in the tree, so none is added.";
  const passed = added.length > 1 ? " Chance and forced moves are followed without a stop." : "";
  return `The tree gains ${plural(added.length, "node")}: ${added.map(nodeName).join(" › ")}.${passed}${ahead}`;
}

function tellEvaluation({ simulation, path }) {
  const { end, estimate, rollout, rollout_length: length } = simulation;
  const worth = `${signed(estimate)} for ${seatName(nodes[path.at(-1)].seat)}`;
  const moves = rollout.map((move) => facts.moves[move]).join(" ") + (length > rollout.length ? " …" : "");
  return {
    rollout: facts.rollouts > 1
      ? `${facts.rollouts} rollouts average ${worth}. The last one played ${moves}`
      : `A rollout of ${plural(length, "move")} returns ${worth}: ${moves}`,
    network: `The network values the position at ${worth}, and gives each move a prior.`,
    heuristic: `The game's heuristic values the position at ${worth}.`,
    ended: "The game ends here, so its own result is the value.",
    proven: "This position is proven, so its exact value needs no estimate.",
    cut: "The path is as long as a path may be, so only the rewards along it count.",
  }[end];
}

function tellBackup({ path, time }) {
  if (time === 0) return "The root keeps its own estimate. The simulations start here.";
  const gain = `${signed(returnInto(path[1], time))} for ${seatName(VIEWER)}`;
  const mean = signed(tallyAt(path[1], time).values[VIEWER]);
  return `Each node on the path gains a visit. ${gain} reaches move ${nodeName(path[1])}, whose value is now ${mean}.`;
}

function tellResult() {
  const { best, value, proven, main_line: line } = facts.analysis;
  return `After ${plural(LAST, "simulation")} the search plays ${best}. The position is ${proven ? "proven " : ""}` +
    `worth ${signed(value[VIEWER])} for ${seatName(VIEWER)}. Main line: ${line.join(" ")}. Press Play to watch it grow.`;
}

const STORIES = {
  selection: tellSelection, expansion: tellExpansion, evaluation: tellEvaluation,
  backup: tellBackup, result: tellResult,
};

// The tree

/** The path, the focus, and then the most visited nodes for as long as columns are free. */
function chooseShown(scene, columns) {
  const shown = new Set([ROOT]), parents = new Set();
  let used = 1;
  const add = (id) => {
    if (shown.has(id) || !scene.exists(id)) return;
    used += parents.has(nodes[id].parent);
    parents.add(nodes[id].parent);
    shown.add(id);
  };
  const visits = nodes.map((_, id) => (scene.exists(id) ? tallyAt(id, scene.time - 1).visits : 0));
  const busiest = (ids) => ids.filter(scene.exists).sort((a, b) => visits[b] - visits[a] || a - b);
  [...scene.path, ...lineTo(scene.focus)].forEach(add);
  if (scene.isPinned) nodes[scene.focus].children.forEach(add);
  busiest(nodes[ROOT].children).slice(0, ROOT_CHILDREN).forEach(add);
  for (const id of busiest([...nodes.keys()])) {
    const { parent } = nodes[id];
    const continuesLine = !parents.has(parent) && visits[id] > Math.max(MINOR_SHARE * visits[ROOT], 1);
    if (shown.has(parent) && (used < columns || continuesLine)) add(id);
  }
  return shown;
}

/** Each childless node gets a column, and each parent stands over the middle of its children. */
function layOut(shown) {
  const places = new Map();
  let columns = 0, rows = 0;
  const place = (id, row) => {
    const below = nodes[id].children.filter((child) => shown.has(child)).map((child) => place(child, row + 1));
    const column = below.length ? (below[0] + below.at(-1)) / 2 : columns++;
    rows = Math.max(rows, row);
    places.set(id, { column, row });
    return column;
  };
  place(ROOT, 0);
  return { places, columns, rows };
}

function shape(tag, parent, attributes = {}) {
  return set(parent.appendChild(document.createElementNS(byId("tree").namespaceURI, tag)), attributes);
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Shapes live from one step to the next, so that they glide to their new places.
const drawn = new Map();
const rolloutTrail = shape("path", byId("edges"), { id: "rollout" });

function shapesOf(id) {
  if (!drawn.has(id)) {
    const group = shape("g", byId("nodes"), { "data-node": id });
    group.addEventListener("click", () => pin(id));
    const [name, count, gain] = ["name", "count", "gain"].map((kind) => shape("text", group, { class: kind }));
    const body = shape("rect", group), tip = shape("title", group);
    group.prepend(body);
    drawn.set(id, { group, body, name, count, gain, tip, edge: shape("path", byId("edges")) });
  }
  return drawn.get(id);
}

function drawNode(scene, id, shown, point) {
  const { group, body, name, count, gain, tip, edge } = shapesOf(id), node = nodes[id];
  const { visits, proof, values } = scene.tally(id), lit = scene.lit.includes(id);
  const share = Math.sqrt(visits / Math.max(scene.tally(ROOT).visits, 1)), radius = 12 + 7 * share;
  const value = id !== ROOT && values ? values[VIEWER] : null;
  const tint = `var(${value > 0 ? "--good" : "--bad"}) ${100 * Math.min(Math.abs(value) / facts.scale, 1) ** 0.7}%`;
  const [x, y] = point(id), label = [...nodeName(id)];
  const folded = node.children.filter((child) => scene.exists(child) && !shown.has(child)).length;
  const kinds = { node: true, chance: node.seat === CHANCE, lit, focus: id === scene.focus };
  set(group, { class: Object.keys(kinds).filter((kind) => kinds[kind]).join(" ") });
  group.style.transform = `translate(${x}px, ${y}px)`;
  const rx = proof || kinds.chance ? 3 : radius;
  set(body, { x: -radius, y: -radius, width: 2 * radius, height: 2 * radius, rx });
  body.style.fill = `color-mix(in srgb, ${tint}, var(--even))`;
  name.textContent = label.length > 5 ? `${label[0]}…${label.slice(-4).join("")}` : label.join("");
  name.style.fontSize = label.length > 2 && id !== ROOT ? "9px" : "";
  set(count, { y: id === ROOT ? -radius - 8 : radius + 9 }).textContent = folded ? `${visits} +${folded}` : visits;
  const gained = scene.phase === "backup" && lit && id !== ROOT;
  set(gain, { y: -radius - 8 }).textContent = gained ? signed(returnInto(id, scene.time)) : "";
  tip.textContent = `${nodeName(id)}: ${plural(visits, "visit")}` +
    (value === null ? "" : `, ${proof ? "exactly" : "mean"} ${signed(value)} for ${seatName(VIEWER)}`);
  if (id === ROOT) return;
  const [fromX, fromY] = point(node.parent), middle = (fromY + y) / 2;
  set(edge, {
    d: `M${fromX},${fromY} C${fromX},${middle} ${x},${middle} ${x},${y}`,
    class: lit ? "lit" : "", "stroke-width": (lit ? 2 : 1) + 6 * share,
  });
}

function drawTree(scene) {
  const canvas = byId("canvas"), room = canvas.getBoundingClientRect();
  const shown = chooseShown(scene, Math.floor((room.width - 20) / COLUMN));
  const { places, columns, rows } = layOut(shown);
  const width = Math.max(room.width - 20, columns * COLUMN * 0.8);
  const rowHeight = Math.max(Math.min((room.height - 120) / Math.max(rows, 1), 130), 54);
  const columnWidth = Math.min(width / columns, 90), left = (width - (columns - 1) * columnWidth) / 2;
  const point = (id) => [left + places.get(id).column * columnWidth, 36 + places.get(id).row * rowHeight];
  set(byId("tree"), { width, height: rows * rowHeight + 110 });
  for (const [id, { group, edge }] of drawn) {
    if (shown.has(id)) continue;
    group.remove();
    edge.remove();
    drawn.delete(id);
  }
  shown.forEach((id) => drawNode(scene, id, shown, point));
  const rolling = scene.phase === "evaluation" && scene.simulation.end === "rollout";
  set(rolloutTrail, { d: rolling ? `M${point(scene.path.at(-1))} v26 q9,5 0,10 t0,10 t0,10 t0,8` : "" });
  const [x, y] = point(scene.phase === "backup" && !scene.isPinned ? scene.path.at(-1) : scene.focus);
  const within = (now, at, size) => Math.min(Math.max(now, at + 90 - size), at - 60);
  canvas.scrollTo(within(canvas.scrollLeft, x, room.width), within(canvas.scrollTop, y, room.height));
}

// The board and the scores

function make(tag, className, ...content) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...content);
  return element;
}

function drawBoard({ focus, phase, path, simulation, isPinned }) {
  const rolledOut = !isPinned && phase === "evaluation" && simulation.end === "rollout";
  const atNode = simulation?.boards[path.indexOf(focus)] ?? nodes[focus].board;
  const text = boards[rolledOut ? simulation.rollout_board : atNode], lines = text.split("\n");
  // A lone X or O is a piece, and brackets mark the last move, as in the terminal.
  const parts = text.split(/(\[[XO]\]|(?<!\S)[XO](?!\S))/).map((part, index) => {
    if (index % 2 === 0) return part;
    return part.length === 1 ? make("b", part, part) : make("span", "last", "[", make("b", part[1], part[1]), "]");
  });
  const board = byId("board"), grid = parts.length > 1 || /\. {2}\./.test(text);
  const longest = Math.max(...lines.map((line) => line.length));
  const size = Math.min(grid ? 17 : 14, 600 / longest, (grid ? 190 : 230) / lines.length);
  board.replaceChildren(...parts);
  board.className = grid ? "grid" : "";
  board.style.fontSize = `${Math.max(size, 9)}px`;
  const line = lineTo(focus).slice(1).map(nodeName).join(" › ");
  byId("board-title").textContent = rolledOut ? "Where the rollout ended" : line ? `After ${line}` : "The root position";
  byId("follow").hidden = !isPinned;
  const sample = facts.open_loop && (focus !== ROOT || rolledOut);
  byId("board-note").textContent = [
    facts.hidden ? `As ${seatName(VIEWER)} sees it. Each simulation guesses anew what is hidden.` : "",
    sample ? "These moves can lead to many positions; this is one that the search met." : "",
  ].join(" ").trim();
}

/** Two bars, end to end: the value from zero, and the exploration term on from the value. */
function bars(value, explore, low, high) {
  const bar = (kind, from, to) => {
    const element = make("i", kind);
    element.style.left = `${(100 * (Math.min(from, to) - low)) / (high - low)}%`;
    if (kind !== "zero") element.style.width = `${(100 * Math.abs(to - from)) / (high - low)}%`;
    return element;
  };
  const end = explore === null ? high : value + explore;
  return make("div", "", bar("value", 0, value), bar("explore", value, end), bar("zero", 0, 0));
}

const competes = ([, , value, explore]) => value !== null && explore > OFF_SCHEDULE;

/** A row's value, exploration term and score, as text. */
function terms(entry) {
  const [, , value, explore] = entry;
  if (value === null) return ["", "", facts.open_loop ? "illegal" : "lost"];
  if (!competes(entry)) return ["", "", "waits"];
  if (explore === null) return [signed(value), "∞", "∞"];
  return [signed(value), signed(explore), signed(value + explore)];
}

function drawScores(scene) {
  const { focus, path, phase, time } = scene, node = nodes[focus], table = byId("scores");
  // A node's scores change only when a simulation passes, so the next ones noted hold now.
  const scores = node.scores.find((each) => each.time > scene.counted);
  table.hidden = !scores;
  if (!scores) {
    byId("scores-title").textContent = "No moves to score";
    byId("scores-note").textContent = "The game ends here, or a look-ahead proved how it will.";
    return;
  }
  const { seat, rows } = scores, chance = seat === CHANCE, priors = chance || facts.priors;
  const next = phase !== "backup" && path.includes(focus) ? nodes[path[path.indexOf(focus) + 1]] : null;
  const ends = rows.filter(competes).flatMap(([, , value, explore]) => [value, value + (explore ?? 1)]);
  const low = Math.min(0, ...ends), high = Math.max(0.01, ...ends);
  const headings = [[chance ? "outcome" : "move"], ["visits"], ...(priors ? [[chance ? "probability" : "prior"]] : [])];
  if (!chance) headings.push(["value", "value"], ["explore", "explore"], ["score"], [""]);
  table.tHead.replaceChildren(make("tr", "", ...headings.map(([text, kind]) => make("th", kind ?? "", text))));
  table.tBodies[0].replaceChildren(...rows.map((entry) => {
    const [move, prior, value, explore] = entry;
    const child = node.children.find((id) => nodes[id].move === move && scene.exists(id));
    const cells = [nameOf(seat, move), child ? scene.tally(child).visits : 0];
    if (priors) cells.push(percent(prior));
    if (!chance) cells.push(...terms(entry));
    const row = make("tr", child ? "opens" : "", ...cells.map((cell) => make("td", "", cell)));
    if (!chance) row.append(make("td", "bars", competes(entry) ? bars(value, explore, low, high) : ""));
    row.classList.toggle("chosen", scores.time === time && next?.move === move);
    if (child) row.addEventListener("click", () => pin(child));
    return row;
  }));
  const gumbel = facts.gumbel && focus === ROOT;
  byId("scores-title").textContent = chance ? "Chance's outcomes" : `Scores for ${seatName(seat)}, who moves here`;
  byId("scores-note").textContent = [
    chance ? "An outcome is drawn by its probability." : gumbel
      ? "Gumbel adds the stretched value to the log of the prior, and halves the moves in rounds." : facts.rule,
    !chance && !gumbel && facts.rule.includes("√") ? "N counts this node's visits, n the move's." : "",
    !chance && facts.scale !== 1 ? `Values are divided by ${+facts.scale.toPrecision(4)}, the largest return.` : "",
    rows.length < node.width ? `These are the ${rows.length} leading ones of ${node.width}.` : "",
  ].join(" ").trim();
}

// The controls

let current = steps.length - 1, pinned = null, timer = null;

function show(index) {
  current = Math.max(0, Math.min(index, steps.length - 1));
  const scene = sceneAt(steps[current], pinned), time = Math.min(scene.time, LAST);
  document.body.dataset.phase = scene.phase;
  document.body.style.setProperty("--glide", timer && byId("speed").value > 3 ? "0s" : "0.25s");
  for (const item of byId("phases").children) item.classList.toggle("now", item.id === scene.phase);
  byId("story").textContent = STORIES[scene.phase](scene);
  byId("slider").value = scene.time;
  byId("counter").textContent = `${time} of ${LAST}`;
  drawBoard(scene);
  drawScores(scene);
  drawTree(scene);
}

function pin(id) {
  pinned = id === pinned ? null : id;
  show(current);
}

function pause() {
  clearTimeout(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function play(index) {
  const delay = STEP_MS / byId("speed").value, stride = Math.ceil(40 / delay);
  timer = setTimeout(() => play(current + stride), delay * stride);
  byId("play").textContent = "Pause";
  if (index >= steps.length - 1) pause();
  show(index);
}

function jump(index) {
  pause();
  show(index);
}

function changeSpeed(by) {
  const speed = byId("speed");
  speed.selectedIndex = Math.max(0, Math.min(speed.selectedIndex + by, speed.length - 1));
}

const ACTIONS = {
  play: () => (timer ? pause() : play(current === steps.length - 1 ? 0 : current + 1)),
  back: () => jump(current - 1),
  forward: () => jump(current + 1),
  previous: () => jump(firstStep[steps[current].time - 1] ?? 0),
  next: () => jump(firstStep[steps[current].time + 1] ?? current),
  follow: () => pin(null),
};
const KEYS = {
  " ": ACTIONS.play, ArrowLeft: ACTIONS.back, ArrowRight: ACTIONS.forward,
  ArrowUp: ACTIONS.previous, ArrowDown: ACTIONS.next, Escape: ACTIONS.follow,
  Home: () => jump(0), End: () => jump(steps.length), "+": () => changeSpeed(1), "-": () => changeSpeed(-1),
};
for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
byId("slider").addEventListener("input", ({ target }) => jump(firstStep[target.value]));
addEventListener("resize", () => show(current));
addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});

document.title = `${facts.game}: search replay`;
byId("game").textContent = facts.game;
byId("player").textContent = facts.player + (facts.history.length ? ` after ${facts.history.join(" ")}` : "");
byId("viewer").textContent = `bad to good for ${seatName(VIEWER)}`;
byId("evaluation").textContent = simulations[0].end === "rollout" ? "Rollout" : "Evaluation";
byId("slider").max = LAST + 1;
show(current);
