// A board of cells: drawing it, and turning clicks, drags and keys into the names of legal moves.

import { play, send } from "../connection.js";
import { byId, html, range, setChildren, show, svg } from "../dom.js";
import { dangerMarks, endingMarks } from "./ending.js";
import { geometry, hexCorners, moveTo, square } from "./geometry.js";
import { marks } from "./marks.js";
import { DIRECTIONS, move } from "./motion.js";
import { piece, pieceName, shine } from "./pieces.js";
import { builtSegments, openSlots } from "./segments.js";
import { surface } from "./surfaces.js";

const DRAG_PIXELS = 6;
const LARGEST_CELL = 1.5; // In pixels for each unit.
const root = byId("board"),
  choice = byId("choice");
const layers = Object.fromEntries(
  "under lights edges pieces over walls hints marks ghost hits slots"
    .split(" ")
    .map((name) => [name, svg("g")]),
);

let board, shape, layout; // The server's word, where its cells go, and what the empty board was made from.
let cells = [],
  elements = [],
  hits = [];
let selected = null,
  hovered = null,
  drag = null,
  mover = null;
let awaited = false; // Whether a move has been sent, and is shown ahead of the answer.
let hasMoved = false; // Whether the last click sent one.
let cursor = null; // The cell that the keys were last on.

const legal = () => (awaited ? [] : board.legal);
const legalFrom = (cell) => legal().filter(({ origin }) => origin === cell);
const legalTo = (cell, from) =>
  legal().filter(({ origin, target, column }) =>
    column === null ? target === cell && origin === from : column === cell % shape.columns,
  );
const onCell = (cell, tag, attributes) => svg(tag, { transform: moveTo(shape.centre(cell)), ...attributes });
const hasStones = () => !cells.some((value) => value && typeof value === "string");
const cellOf = (element) => (element?.dataset?.cell === undefined ? null : Number(element.dataset.cell));

export function drawBoard(next, seat, turned) {
  const earlier = board;
  [board, mover] = [next, seat];
  const { picture } = board;
  show(root, picture.cells.length);
  closeChoice();
  if (!picture.cells.length) return (shape = layout = null);
  const { board: style, ground, colours, rows, columns } = picture;
  const size = picture.cells.map((row) => row.length);
  const wanted = JSON.stringify([style, size, ground, colours, rows, columns, turned]);
  const isNew = wanted !== layout;
  if (isNew) drawSurface(picture, turned);
  layout = wanted;
  const before = cells;
  cells = picture.cells.flat();
  if (isNew || drag || cells.some((value, cell) => (value || 0) !== (before[cell] || 0))) {
    drawPieces();
    if (!isNew && board.place === earlier.place + 1)
      move(shape, picture.board, before, cells, elements, board.last);
  }
  elements.forEach((element, cell) =>
    element?.classList?.toggle("dead", board.count?.dead.includes(cell) ?? false),
  );
  setChildren(layers.edges, builtSegments(shape, picture, "edge"));
  setChildren(layers.walls, builtSegments(shape, picture, "wall"), endingMarks(shape, board));
  selected = drag = null;
  awaited = false;
  drawHints();
}

export const drawMarks = (moves) => setChildren(layers.marks, shape && marks(shape, moves));

// After a move that was refused, its piece goes back.
export const settle = () => awaited && drawBoard(board, mover, shape.turned);

function drawSurface(picture, turned) {
  shape = geometry(picture, turned);
  const { under, over } = surface(shape, picture);
  setChildren(layers.under, under);
  setChildren(layers.over, over);
  hits = range(shape.count).map((cell) => {
    const common = { class: "hit", role: "button", tabindex: -1, "data-cell": cell };
    if (picture.board === "hex")
      return svg("polygon", { points: hexCorners(shape.centre(cell)).join(" "), ...common });
    const reach = picture.board === "drop" && cell < shape.columns ? { y: -164, height: 214 } : {};
    return onCell(cell, "rect", { rx: 8, ...square(100), ...reach, ...common });
  });
  setChildren(layers.hits, hits);
  hovered = cursor = null;
  root.setAttribute("viewBox", shape.box.join(" "));
  root.style.setProperty("--largest", `${Math.max(shape.box[3] * LARGEST_CELL, 520)}px`);
  root.style.setProperty("--label-size", `${shape.labelSize}px`);
  setChildren(root, svg("defs", {}, shine()), svg("g", { class: picture.board }, Object.values(layers)));
}

function drawPieces() {
  const { picture } = board;
  elements = cells.map((value) => value && svg("g", {}, piece(value, picture)));
  setChildren(
    layers.pieces,
    elements.map(
      (element, cell) =>
        element && svg("g", { class: "piece", transform: moveTo(shape.centre(cell)) }, element),
    ),
  );
  hits.forEach((hit, cell) => {
    const [row, column] = [Math.floor(cell / shape.columns), cell % shape.columns];
    const name =
      picture.rows.length && picture.columns.length
        ? picture.columns[column] + picture.rows[row]
        : `row ${row + 1} column ${column + 1}`;
    hit.setAttribute("aria-label", `${name}, ${pieceName(cells[cell], picture)}`);
  });
}

// The last move, the piece in hand, and where a move may go.
function drawHints() {
  const { last, picture } = board;
  const newest =
    last?.column == null
      ? last?.target
      : cells.findIndex((value, cell) => value && cell % shape.columns === last.column);
  const onSquares = picture.board !== "hex" && (last?.origin != null || picture.board === "grid");
  const light = (cell, kind) =>
    cell != null &&
    cell >= 0 &&
    onCell(cell, "rect", {
      class: kind,
      ...(picture.board === "grid" ? { rx: 10, ...square(93) } : square(100)),
    });
  setChildren(
    layers.lights,
    onSquares && [light(last?.origin, "lit"), light(newest, "lit")],
    light(selected, "selected"),
    dangerMarks(shape, picture),
  );
  setChildren(
    layers.slots,
    selected === null &&
      openSlots(shape, picture, legal(), mover, (option, event) => isMeant(event) && submit(option)),
  );

  const options = range(shape.count).filter((cell) => legalTo(cell, selected).length);
  const isDotted = selected !== null || picture.board === "felt" || layers.slots.children.length > 0;
  const dotted = isDotted ? options : [];
  setChildren(
    layers.hints,
    !onSquares &&
      !board.count &&
      newest != null &&
      newest >= 0 &&
      onCell(newest, "circle", { class: "newest", r: 15 }),
    dotted.map((cell) =>
      onCell(cell, "circle", cells[cell] ? { class: "option capture", r: 44 } : { class: "option", r: 14 }),
    ),
  );
  const origins = new Set(legal().map(({ origin }) => origin));
  hits.forEach((hit, cell) => {
    hit.classList.toggle("playable", options.includes(cell) || Boolean(board.count && cells[cell]));
    hit.classList.toggle("movable", origins.has(cell));
  });
  drawGhost();
}

function drawGhost() {
  const [option] = hovered === null || selected !== null || !hasStones() ? [] : legalTo(hovered, null);
  const centre =
    option &&
    (option.column !== null && board.picture.board === "drop"
      ? shape.above(option.column)
      : shape.centre(hovered));
  setChildren(
    layers.ghost,
    option && svg("g", { class: "ghost", transform: moveTo(centre) }, piece(mover + 1, board.picture)),
  );
}

// The piece shows at once. What else the move does comes with the server's answer.
function submit(option, isDropped) {
  closeChoice();
  awaited = hasMoved = play(option.name);
  const [before, { origin, column, becomes, shortcut }] = [cells, option];
  const target =
    option.target ?? cells.findLastIndex((value, cell) => !value && cell % shape.columns === column);
  if (awaited && target >= 0 && !shortcut && (origin !== null || hasStones())) {
    cells = before.with(target, becomes ?? before[origin] ?? mover + 1);
    if (origin !== null) cells[origin] = 0;
  }
  drawPieces();
  if (!isDropped) move(shape, board.picture.board, before, cells, elements, option);
  selected = null;
  drawHints();
}

function choose(cell, isDropped = false) {
  closeChoice();
  if (board.count) return send({ do: "mark", cell });
  const options = legalTo(cell, selected);
  if (options.length) return options.length === 1 ? submit(options[0], isDropped) : offerChoice(options);
  if (selected === null && !awaited && !legalFrom(cell).length) root.dispatchEvent(new Event("refused"));
  selected = cell !== selected && legalFrom(cell).length ? cell : null;
  drawHints();
}

function offerChoice(options) {
  setChildren(
    choice,
    options.map((option) => {
      const { text: name = option.name, becomes } = option;
      const label = becomes ? `${pieceName(becomes, board.picture)}, ${name}` : name;
      return html(
        "button",
        { "aria-label": label, click: ({ detail }) => detail < 2 && submit(option) },
        becomes && svg("svg", { viewBox: "-50 -50 100 100" }, piece(becomes, board.picture)),
        name,
      );
    }),
  );
  show(choice, true);
  choice.firstChild.focus();
}

function closeChoice() {
  if (choice.contains(document.activeElement)) (hits[cursor] ?? root).focus();
  show(choice, false);
}

root.addEventListener("pointerdown", (event) => {
  const cell = cellOf(event.target);
  if (
    cell === null ||
    event.button ||
    !elements[cell] ||
    !legalFrom(cell).length ||
    legalTo(cell, selected).length
  )
    return;
  drag = { cell, x: event.clientX, y: event.clientY, moving: false };
});

addEventListener("pointermove", (event) => {
  if (!drag || (!drag.moving && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < DRAG_PIXELS))
    return;
  const held = elements[drag.cell].parentNode;
  if (!drag.moving) {
    [drag.moving, selected] = [true, drag.cell];
    layers.pieces.append(held);
    drawHints();
  }
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(root.getScreenCTM().inverse());
  held.setAttribute("transform", moveTo([x, y]));
});

root.addEventListener("touchmove", (event) => drag && event.preventDefault(), { passive: false });

function release(event) {
  const held = drag;
  drag = null;
  if (!held?.moving) return;
  const cell =
    event.type === "pointerup" ? cellOf(document.elementFromPoint(event.clientX, event.clientY)) : null;
  elements[held.cell].parentNode.setAttribute("transform", moveTo(shape.centre(held.cell)));
  if (cell === held.cell)
    selected = null; // The click that follows picks it up.
  else if (cell !== null && legalTo(cell, held.cell).length) choose(cell, true);
}
addEventListener("pointerup", release);
addEventListener("pointercancel", release);

// The second click of a double one would be the next turn's move.
function isMeant({ detail }) {
  if (detail < 2) hasMoved = false;
  return !hasMoved;
}
layers.hits.addEventListener("click", (event) => {
  if (cellOf(event.target) !== null && isMeant(event)) choose(cellOf(event.target));
});

function hover(cell) {
  hovered = cell;
  if (shape) drawGhost();
}
root.addEventListener("pointerover", (event) =>
  hover(event.pointerType === "mouse" ? cellOf(event.target) : null),
);
root.addEventListener("pointerleave", () => hover(null));

// Tab stops at the board with no cell chosen, so the first key only shows the cursor.
// The arrows move that, unless they are the game's moves.
layers.hits.addEventListener("focusin", ({ target }) => hover((cursor = cellOf(target))));
layers.hits.addEventListener("focusout", () => hover(null));
root.addEventListener("keydown", (event) => {
  const cell = cellOf(event.target);
  const isPress = event.key === "Enter" || event.key === " ";
  const direction =
    !root.classList.contains("swiped") && DIRECTIONS[event.key.replace("Arrow", "").toLowerCase()];
  if (cell === null && (isPress || direction)) {
    hits[cursor ?? (shape.rows >> 1) * shape.columns + (shape.columns >> 1)].focus();
    root.dispatchEvent(new Event("entered"));
  } else if (isPress) {
    if (!event.repeat) choose(cell);
  } else if (direction) {
    const sign = shape.turned ? -1 : 1;
    const within = (value, count) => Math.min(Math.max(value, 0), count - 1);
    const row = within(Math.floor(cell / shape.columns) + sign * direction[0], shape.rows);
    const next = row * shape.columns + within((cell % shape.columns) + sign * direction[1], shape.columns);
    hits[next].focus();
  } else return;
  event.preventDefault();
});
// A click takes no focus, so that the arrows still step through the game.
root.addEventListener("mousedown", (event) => {
  event.preventDefault();
  document.activeElement?.blur();
});

addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || !shape) return;
  closeChoice();
  selected = null;
  drawHints();
});
