// The card that shows the game: the graph of its value, the worst moves, and all the moves.

import { goTo } from "./connection.js";
import { byId, dot, html, setChildren, setText, signed, svg } from "./dom.js";

const WIDTH = 360,
  HEIGHT = 92,
  PAD = 7;
const SHORTEST = 10; // Moves that the graph has room for, at least.
const MOST_LISTED = 400;
const graph = byId("graph");
let span = SHORTEST,
  listed = "";

function drawGraph({ game, review: { curve, mistakes }, board: { place, picture } }) {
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
    mistakes.map(({ place: at, seat }) =>
      svg("circle", { class: "mistake", cx: x(at), cy: y(curve[at][hasTwo ? first : seat]), r: 4.5 }),
    ),
  );
}

graph.addEventListener("click", ({ clientX }) => {
  const { left, width } = graph.getBoundingClientRect();
  goTo(Math.round(((((clientX - left) / width) * WIDTH - PAD) / (WIDTH - 2 * PAD)) * span));
});

const entry = (place, ...content) =>
  html("li", {}, html("button", { "data-place": place, click: () => goTo(place) }, content));

function drawLists({ turns, review: { mistakes }, board: { place, picture } }) {
  // A very long game lists only the stretch round the present move.
  const from = Math.max(Math.floor((2 * place) / MOST_LISTED) - 1, 0) * (MOST_LISTED / 2);
  const stretch = turns.slice(from, from + MOST_LISTED);
  const wanted = JSON.stringify([from, stretch, mistakes, picture.colours]);
  if (wanted === listed) return;
  listed = wanted;
  const number = (at) => html("span", { class: "faint" }, String(at + 1));
  const bad = new Set(mistakes.map((mistake) => mistake.place));
  setChildren(
    byId("mistakes"),
    mistakes.map(({ place: at, seat, played, better, loss }) =>
      entry(
        at,
        number(at),
        dot(picture.colours[seat]),
        html("span", { class: "worse" }, `${played.name}?`),
        "better was",
        html("span", { class: "better" }, better.name),
        html("span", { class: "faint" }, signed(-loss)),
      ),
    ),
  );
  setChildren(
    byId("turns"),
    stretch.map(([seat, name, outcomes], index) =>
      entry(
        from + index + 1,
        dot(picture.colours[seat]),
        html("span", { class: bad.has(from + index) ? "worse" : null }, name),
        outcomes.length > 0 && html("span", { class: "faint" }, outcomes.join(" ")),
      ),
    ),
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
  const clean = review.on && turns.length && !review.mistakes.length ? " · no clear mistake" : "";
  setText(
    byId("progress"),
    `move ${place} of ${turns.length}${review.waiting ? ` · ${review.waiting} to review` : clean}`,
  );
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
