// The dialog for a new game. Every choice in it comes from the server's offer.

import { send } from "./connection.js";
import { byId, dot, html, setChildren, show } from "./dom.js";

const PERSON = "person",
  USUAL_LEVEL = 4;
const LEVELS = ["beginner", "casual", "steady", "strong", "hardest"];
const STARTS = {
  usual: "The usual start",
  given: "The position on the command line",
  present: "The position on the board",
};
const dialog = byId("setup");
let present, offer, seats; // The open game, what may be chosen, and what is chosen.

const option = (value, label, chosen) =>
  html("option", { value, selected: value === chosen ? "" : null }, label);
const usualAgent = () => ({ player: offer.players.find(({ id }) => id !== PERSON).id, level: USUAL_LEVEL });

export function openSetup(game) {
  present = game;
  send({ do: "offer", game: game.name });
}

export function showOffer(next) {
  // The side and the level carry over from the open game, and from one choice of game to the next.
  const earlier = dialog.open ? seats : present.seats;
  const level = earlier.find((sitter) => sitter.player !== PERSON)?.level ?? USUAL_LEVEL;
  const isSameGame = !dialog.open && next.game === present.name;
  const count = next.picture.names.length;
  const people = earlier.flatMap(({ player }, seat) =>
    player === PERSON ? [Math.min(seat, count - 1)] : [],
  );
  offer = next;
  const isOffered = ({ player }) => offer.players.some(({ id }) => id === player);
  seats = offer.picture.names.map((_, seat) => {
    if (people.includes(seat) && !(offer.hidden && seat > people[0])) return { player: PERSON, level };
    const sitter = earlier[seat];
    const isKept = isSameGame && sitter && isOffered(sitter);
    return isKept ? { player: sitter.player, level: sitter.level ?? level } : { ...usualAgent(), level };
  });
  setChildren(
    byId("game"),
    offer.games.map(({ name, title }) => option(name, title, offer.game)),
  );
  setChildren(
    byId("start"),
    offer.starts.map((start) => option(start, STARTS[start])),
  );
  show(byId("start-field"), offer.starts.length > 1);
  const { names } = offer.picture;
  setChildren(
    byId("sides"),
    [...names, "Watch"].map((name, own) =>
      html("button", { type: "button", click: () => takeSeat(own) }, name),
    ),
  );
  drawSeats();
  byId("begin").disabled = false;
  if (!dialog.open) dialog.showModal();
}

// With no such seat, the person watches.
function takeSeat(own) {
  const agent = [seats[own], ...seats].find((sitter) => sitter && sitter.player !== PERSON) ?? usualAgent();
  seats = seats.map((sitter, seat) =>
    seat === own ? { ...sitter, player: PERSON } : sitter.player === PERSON ? { ...agent } : sitter,
  );
  drawSeats();
}

function drawSeats() {
  const { names, colours } = offer.picture;
  setChildren(
    byId("sitters"),
    seats.map((sitter, seat) =>
      html(
        "div",
        { class: "field" },
        html("span", {}, dot(colours[seat]), names[seat]),
        html(
          "select",
          {
            "aria-label": `Player for ${names[seat]}`,
            change: ({ target }) => change(sitter, { player: target.value }),
          },
          offer.players.map(({ id, label }) => option(id, label, sitter.player)),
        ),
        html(
          "select",
          {
            "aria-label": `Level for ${names[seat]}`,
            change: ({ target }) => change(sitter, { level: Number(target.value) }),
          },
          LEVELS.map((name, index) => option(index + 1, `Level ${index + 1}, ${name}`, sitter.level)),
        ),
      ),
    ),
  );
  change();
}

function change(sitter = {}, news = {}) {
  Object.assign(sitter, news);
  seats.forEach(({ player }, seat) =>
    show(byId("sitters").children[seat].lastChild, offer.players.find(({ id }) => id === player).levels),
  );
  const people = seats.map(({ player }) => player === PERSON);
  [...byId("sides").children].forEach(
    (button, seat) => (button.ariaPressed = people[seat] ?? !people.includes(true)),
  );
}

byId("game").addEventListener("change", ({ target }) => {
  byId("begin").disabled = true;
  send({ do: "offer", game: target.value });
});
byId("cancel").addEventListener("click", () => dialog.close());
dialog.addEventListener("submit", () =>
  send({ do: "new", game: offer.game, seats, start: byId("start").value }),
);
