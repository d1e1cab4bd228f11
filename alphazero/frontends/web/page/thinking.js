// The card that shows a search: who is ahead, the leading moves, and the main line.

import { tabKey } from "./connection.js";
import { byId, html, percent, range, setChildren, setText, show, signed } from "./dom.js";

const ROWS = 4;

function drawBalance({ game, thought, board: { picture } }) {
  const [bar, [lowest, highest]] = [byId("balance"), game.range];
  show(bar, game.seats.length > 1 && lowest !== null && highest !== null);
  if (bar.children.length !== game.seats.length)
    setChildren(
      bar,
      game.seats.map(() => html("i")),
    );
  [...bar.children].forEach((part, seat) => {
    part.style.setProperty("--seat", picture.colours[seat]);
    part.style.flexGrow = thought
      ? Math.max((100 * (thought.returns[seat] - lowest)) / (highest - lowest), 0)
      : 0;
  });
}

function row(move, thought) {
  if (!move) return html("tr", {}, html("td", { colspan: 5 }));
  const shareOf = ({ visits }) => visits / (thought.simulations || 1);
  const longest = Math.max(...thought.moves.flatMap((each) => [shareOf(each), each.prior])) || 1;
  const bar = (kind, share) => html("i", { class: kind, "--share": share / longest });
  return html(
    "tr",
    {},
    html("td", { title: move.text }, move.text),
    html("td", {}, bar("visits", shareOf(move)), bar("prior", move.prior)),
    html(
      "td",
      {},
      move.visits.toLocaleString("en", { notation: move.visits > 99_999 ? "compact" : "standard" }),
    ),
    html("td", {}, move.prior === null ? "–" : percent(move.prior)),
    html("td", {}, move.value === null ? "–" : signed(move.value)),
  );
}

function caption({ thought, status, game, review, board }) {
  if (status.loading) return "Loading the search. The first time, it compiles for a minute.";
  if (!thought && status.over) return "Review searches the whole game.";
  if (!thought)
    return game.hidden
      ? "It would show its cards. Try a hint."
      : "Its search shows here. Hint starts one now.";
  const mistake = review.mistakes.find(({ place }) => place === board.place);
  if (thought.here && mistake?.played.name === thought.moves[0].name)
    return `This search favours ${mistake.played.text}, but later ones refute it.`;
  const effort = thought.mixed
    ? "plays each move as often as its prior"
    : `${thought.simulations.toLocaleString("en")} simulations`;
  return `${thought.here ? "This move" : "The last move"} · ${effort} · ${thought.by}`;
}

export function drawThinking(view) {
  const { thought, status } = view;
  setText(byId("verdict"), thought?.verdict ?? "The agent's view");
  setText(byId("thinker"), caption(view));
  drawBalance(view);
  byId("thinking").classList.toggle("idle", !thought);
  setChildren(
    byId("candidates").tBodies[0],
    range(ROWS).map((rank) => row(thought?.moves[rank], thought)),
  );
  setChildren(
    byId("line"),
    thought && !thought.mixed && [html("span", { class: "faint" }, "Main line"), thought.line.join(" ")],
  );
  byId("line").title = thought?.line.join(" ") ?? "";
  byId("replay").href = `replay?tab=${encodeURIComponent(tabKey())}`;
  show(byId("replay"), status.can.replay);
}
