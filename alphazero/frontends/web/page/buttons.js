// A button for each move that has no place on the board. Moves named as directions can be swiped.

import { DIRECTIONS } from "./board/motion.js";
import { play } from "./connection.js";
import { byId, html, isPlaced, setChildren } from "./dom.js";

const ARROWS = { left: "←", up: "↑", down: "↓", right: "→" };
const SWIPE_PIXELS = 24;
const dock = byId("buttons"),
  board = byId("board");
let names = [],
  legal = new Set(),
  swipe = null;

export const isSteered = () => names.some((name) => Object.hasOwn(DIRECTIONS, name));

export function steer(direction) {
  if (legal.has(direction)) play(direction);
}

// With several seats, the second click of a double one would be another turn's move.
function press(name, { detail }) {
  if (detail < 2 || document.body.classList.contains("solo")) steer(name);
}
dock.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());

// Where there are few such moves they all stay in place, so that nothing shifts under the hand.
export function drawButtons({ game, board: { legal: moves } }, marked) {
  const placeless = moves.filter((move) => !isPlaced(move)).map(({ name }) => name);
  const order = (name) => Object.keys(ARROWS).indexOf(name);
  const wanted = (game.buttons ?? placeless).toSorted((a, b) => order(a) - order(b));
  legal = new Set(placeless);
  if (wanted.join(" ") !== names.join(" ")) {
    names = wanted;
    setChildren(
      dock,
      names.map((name) =>
        html(
          "button",
          { "aria-label": name, click: (event) => press(name, event) },
          Object.hasOwn(ARROWS, name) ? ARROWS[name] : name,
        ),
      ),
    );
  }
  dock.classList.toggle("few", game.buttons !== null);
  board.classList.toggle("swiped", isSteered());
  names.forEach((name, index) => {
    const [button, mark] = [dock.children[index], marked.find((each) => each.name === name)];
    button.setAttribute("aria-disabled", !legal.has(name)); // Unlike `disabled`, it keeps the focus.
    button.className = mark?.kind ?? (moves.length === 1 && legal.has(name) ? "primary" : "");
    button.style.setProperty("--share", mark?.share ?? 0);
  });
}

board.addEventListener("pointerdown", ({ clientX, clientY }) => (swipe = [clientX, clientY]));
addEventListener("pointerup", ({ clientX, clientY }) => {
  const [dx, dy] = swipe ? [clientX - swipe[0], clientY - swipe[1]] : [0, 0];
  swipe = null;
  if (Math.hypot(dx, dy) < SWIPE_PIXELS) return;
  steer(Math.abs(dx) > Math.abs(dy) ? (dx > 0 ? "right" : "left") : dy > 0 ? "down" : "up");
});
