// A game with no board: each seat's cards or progress, and the dice.

import { animate, byId, dot, html, setChildren, show, svg } from "../dom.js";

const MOST_DICE = 7;
// By face: the pips, as places on a grid of nine.
const PIPS = { 1: [4], 2: [2, 6], 3: [2, 4, 6], 4: [0, 2, 6, 8], 5: [0, 2, 4, 6, 8], 6: [0, 2, 3, 5, 6, 8] };
let drawnPlace = 0;

const die = (face) =>
  svg(
    "svg",
    { class: "die", viewBox: "0 0 100 100", role: "img", "aria-label": `Die: ${face}` },
    svg("rect", { width: 100, height: 100, rx: 18 }),
    Object.hasOwn(PIPS, face)
      ? PIPS[face].map((pip) =>
          svg("circle", { cx: 26 + 24 * (pip % 3), cy: 26 + 24 * Math.floor(pip / 3), r: 9 }),
        )
      : svg("text", { x: 50, y: 50, "font-size": Math.min(50, 140 / face.length) }, face),
  );

const card = (face) =>
  face === "?"
    ? html("span", { class: "face down", role: "img", "aria-label": "A hidden card" })
    : html("span", { class: "face" }, face);

// What chance did since the last change of mover.
function latestRolls(turns) {
  const first = turns.findLastIndex(({ seat }) => seat !== turns.at(-1).seat) + 1;
  return turns
    .slice(first)
    .flatMap(({ chance }) => chance)
    .slice(-MOST_DICE);
}

export function drawTabletop({ board: { picture, place }, turns, game }) {
  const root = byId("tabletop");
  const { names, colours, scores, bars, cards } = picture;
  const isShown = picture.board === "dice" || picture.board === "cards";
  show(root, isShown);
  if (!isShown) return;
  const face = picture.board === "dice" ? die : card;
  const places = names.map((name, seat) =>
    html(
      "div",
      { class: "place" },
      html("div", { class: "who" }, dot(colours[seat]), name, html("output", {}, String(scores[seat] ?? ""))),
      bars[seat] &&
        html(
          "div",
          { class: "bar", "--seat": colours[seat] },
          bars[seat].map((share) => html("i", { "--share": share })),
        ),
      cards[seat] && html("div", { class: "hand" }, cards[seat].map(face)),
    ),
  );
  root.className = picture.board;
  if (cards.length || picture.board === "cards") {
    const shared = cards[names.length]?.length > 0 && html("div", { class: "hand" }, cards.at(-1).map(face));
    root.style.setProperty("--faces", Math.max(1, ...cards.map((hand) => hand.length)));
    root.style.setProperty("--hands", names.length + Boolean(shared));
    return setChildren(root, places.toSpliced(game.viewer, 1), shared, places[game.viewer]);
  }

  const dice = latestRolls(turns.slice(0, place)).map(die);
  const roller = turns[place - 1]?.seat;
  setChildren(root, html("div", { class: "rolls" }, dice.length > 0 && dot(colours[roller]), dice), places);
  if (place === drawnPlace + 1 && turns[place - 1].chance.length) {
    animate(
      dice.at(-1),
      { transform: ["rotate(-200deg) scale(.3)", "none"] },
      { duration: 280, easing: "ease-out" },
    );
  }
  drawnPlace = place;
}
