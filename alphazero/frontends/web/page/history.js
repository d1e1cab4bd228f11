// The card that shows the game: the graph of its value, the worst moves, and all the moves.

import { goTo, send } from "./connection.js";
import { byId, dot, html, setChildren, setText, signed, svg } from "./dom.js";

const WIDTH = 360,
  HEIGHT = 92,
  PAD = 7;
const SHORTEST = 10; // Moves that the graph has room for, at least.
const MOST_LISTED = 400;
const graph = byId("graph");
let span = SHORTEST,
  listed = "";

function drawGraph({ game, turns, review: { curve, mistakes }, board: { place, picture } }) {
  const known = curve.flatMap((returns, at) => (returns ? [[at, returns]] : []));
  const seats = game.seats.length,
    hasTwo = seats === 2;
  const first = hasTwo ? game.viewer : 0;
  const values = known.flatMap(([, returns]) => returns);
  const lowest = game.range[0] ?? values.reduce((a, b) => Math.min(a, b), 0);
  const highest = game.range[1] ?? values.reduce((a, b) => Math.max(a, b), lowest + 1);
  span = Math.max(curve.length - 1, SHORTEST);
  const x = (at) => PAD + (at / span) * (WIDTH - 2 * PAD);
  const y = (value) =>
    HEIGHT - PAD - Math.min(Math.max((value - lowest) / (highest - lowest), 0), 1) * (HEIGHT - 2 * PAD);
  const points = (seat) => known.map(([at, returns]) => `${x(at)},${y(returns[seat])}`).join(" ");
  const label = (text, top) => svg("text", { x: 6, y: top }, text);
  setChildren(
    graph,
    svg("line", { class: "axis", x1: 0, x2: WIDTH, y1: y(0), y2: y(0) }),
    seats < 3 &&
      known.length > 0 && [
        svg("polygon", {
          class: "area",
          points: `${x(known[0][0])},${y(0)} ${points(first)} ${x(known.at(-1)[0])},${y(0)}`,
        }),
        svg("polyline", { class: "curve", points: points(first) }),
      ],
    seats > 2 &&
      picture.colours.map((colour, seat) =>
        svg("polyline", { class: "curve", "--seat": colour, points: points(seat) }),
      ),
    label(hasTwo ? `${picture.names[first]} ahead` : signed(highest), 13),
    label(hasTwo ? `${picture.names[1 - first]} ahead` : signed(lowest), HEIGHT - 6),
    svg("line", { class: "cursor", x1: x(place), x2: x(place), y1: 0, y2: HEIGHT }),
    mistakes.map(({ place: at }) => {
      const value = curve[at]?.[hasTwo ? first : turns[at].seat] ?? 0;
      return svg("circle", { class: "mistake", cx: x(at), cy: y(value), r: 4.5 });
    }),
  );
}

graph.addEventListener("click", ({ clientX }) => {
  const { left, width } = graph.getBoundingClientRect();
  goTo(Math.round(((((clientX - left) / width) * WIDTH - PAD) / (WIDTH - 2 * PAD)) * span));
});

const entry = (place, click, ...content) => html("button", { "data-place": place, click }, content);
const faint = (text) => html("span", { class: "faint" }, text);

// Where a game numbers its own moves, as chess does, the second seat's get an ellipsis.
const numberOf = ({ number, seat }, { numbered }) => `${number}${!numbered ? "" : seat ? "…" : "."}`;

// On a phone the board is far above the list.
function visit(place) {
  goTo(place);
  byId("stage").scrollIntoView({ block: "nearest" });
}

function drawMistakes({ game, turns, review: { mistakes }, board: { picture } }) {
  const row = ({ place, played, better, loss, pawns }) =>
    entry(
      place,
      () => visit(place),
      faint(numberOf(turns[place], game)),
      dot(picture.colours[turns[place].seat]),
      html("span", { class: "worse" }, `${played.text}?`),
      "better was",
      html("span", { class: "better" }, better.text),
      faint(pawns ? `−${pawns} ${pawns > 1 ? "pawns" : "pawn"}` : signed(-loss)),
    );
  setChildren(
    byId("mistakes"),
    mistakes.map((mistake) => html("li", {}, row(mistake))),
  );
}

function listItem({ game, review, board: { picture } }, turn, at) {
  const isBad = review.mistakes.some(({ place }) => place === at);
  const hasNumber = game.numbered && (turn.seat === 0 || at === 0);
  const other = (text, n) =>
    html(
      "button",
      { class: "other", title: "Another line", click: () => send({ do: "branch", place: at, other: n }) },
      `(${text})`,
    );
  return html(
    "li",
    { class: turn.goes_on ? "part" : null, "data-number": hasNumber ? numberOf(turn, game) : null },
    entry(
      at + 1,
      () => goTo(at + 1),
      !game.numbered && !turn.goes_on && dot(picture.colours[turn.seat]),
      html("span", { class: isBad ? "worse" : null }, turn.text + turn.mark),
      turn.chance.length > 0 && faint(turn.chance.join(" ")),
      turn.has_comment && html("i", { class: "remark", role: "img", "aria-label": "has a comment" }),
    ),
    turn.others.map(other),
  );
}

function drawLists(view) {
  const { turns, review, board } = view;
  // A very long game lists only the stretch round the present move.
  const from = Math.max(Math.floor((2 * board.place) / MOST_LISTED) - 1, 0) * (MOST_LISTED / 2);
  const stretch = turns.slice(from, from + MOST_LISTED);
  const wanted = JSON.stringify([from, stretch, review.mistakes, board.picture.colours]);
  if (wanted === listed) return;
  listed = wanted;
  drawMistakes(view);
  setChildren(
    byId("turns"),
    stretch.map((turn, index) => listItem(view, turn, from + index)),
  );
}

export function drawHistory(view) {
  const {
    turns,
    review,
    board: { place },
  } = view;
  drawGraph(view);
  drawLists(view);
  const clean = review.on && review.judged && !review.mistakes.length ? " · no clear mistake" : "";
  const [now, last] = [turns[place - 1], turns.at(-1)].map((turn) => turn?.number ?? 0);
  setText(
    byId("progress"),
    `move ${now} of ${last}${review.waiting ? ` · ${review.waiting} to review` : clean}`,
  );
  setText(byId("reviewer"), review.note);
  const list = byId("turns");
  for (const button of byId("history").querySelectorAll("[data-place]")) {
    const isCurrent = Number(button.dataset.place) === place,
      inList = list.contains(button);
    if (inList) button.tabIndex = isCurrent ? 0 : -1;
    if (isCurrent && inList && button.ariaCurrent !== "true")
      list.scrollTop = button.offsetTop - button.offsetHeight;
    button.ariaCurrent = isCurrent;
  }
  for (const id of ["first", "back"]) byId(id).ariaDisabled = place === 0;
  for (const id of ["forward", "last"]) byId(id).ariaDisabled = place === turns.length;
}
