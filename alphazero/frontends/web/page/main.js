// The page. The server sends the parts of a view, and this draws them and sends back requests.

import { drawBoard, drawMarks, settle } from "./board/board.js";
import { markedMoves } from "./board/marks.js";
import { drawTabletop } from "./board/tabletop.js";
import { drawButtons, isSteered, steer } from "./buttons.js";
import { act, connect, expectPlace, goTo, send } from "./connection.js";
import { byId, dot, html, setChildren, setText, show } from "./dom.js";
import { drawHistory } from "./history.js";
import { drawRecord } from "./record.js";
import { openSetup, showOffer } from "./setup.js";
import { drawThinking } from "./thinking.js";

const view = {};
let turned = false,
  seated = "",
  largestRecord = 0,
  messageTimer;

function say(text) {
  const message = byId("message");
  clearTimeout(messageTimer);
  message.textContent = text;
  message.togglePopover(false); // Opening it again puts it over a dialog.
  message.togglePopover(text !== "");
  if (text) messageTimer = setTimeout(say, 2500 + 50 * text.length, "");
}

function receive({ hello, view: news, offer, file, note, error }) {
  if (hello) {
    largestRecord = hello.largest_record;
    sendPace();
    if (hello.lost) say("The server no longer has that game, so this is a new one.");
  }
  if (news) draw(news);
  if (offer) showOffer(offer);
  if (file) download(file);
  if (error) settle();
  if (note || error) say(note || error);
}

function draw(news) {
  Object.assign(view, news);
  show(document.querySelector("main"), true);
  expectPlace(view.game.seats.length > 1 ? view.board.place : null);
  if (news.game) {
    const seating = [view.game.name, view.game.viewer].join();
    if (seating !== seated) turned = view.game.viewer === 1 && view.board.picture.board === "checkers";
    seated = seating;
    setText(byId("title"), view.game.title);
    document.title = `${view.game.title} · alphazero`;
    document.body.classList.toggle("solo", view.game.seats.length === 1);
  }
  if (news.game || news.board || news.turns) drawPosition();
  if ("record" in news) drawRecord(view.record);
  const marked = markedMoves(view, byId("overlay").checked);
  drawMarks(marked);
  drawButtons(view, marked);
  drawStatus();
  drawThinking(view);
  if (news.game || news.board || news.turns || news.review) drawHistory(view);
}

function drawPosition() {
  const { picture } = view.board;
  drawBoard(view.board, view.status.mover, turned);
  drawTabletop(view);
  setText(byId("drawing"), picture.text);
  show(byId("drawing"), picture.text);
  byId("drawing").classList.toggle("small", picture.cells.length > 0);
  // Wrapping would spoil a wide board, but suits a long last line below a narrow one.
  const isNarrow = picture.text
    .split("\n")
    .slice(0, -1)
    .every((line) => line.length < 32);
  byId("drawing").classList.toggle("wrapped", isNarrow);
  setText(byId("note"), picture.note);
  show(byId("flip"), picture.board === "checkers");
}

function drawStatus() {
  const {
    game,
    status,
    review,
    board: { picture },
  } = view;
  const score = (seat) => (picture.cells.length ? picture.scores[seat] : null) ?? status.reward;
  setChildren(
    byId("seats"),
    game.seats.map(({ label }, seat) =>
      html(
        "li",
        {
          class: seat === status.mover ? "active" : status.winners.includes(seat) ? "winner" : null,
          title: label,
        },
        dot(picture.colours[seat]),
        html("div", {}, html("b", {}, picture.names[seat]), html("span", { class: "faint" }, label)),
        score(seat) !== null && html("output", {}, String(score(seat))),
      ),
    ),
  );
  setText(byId("status"), status.text);
  byId("status").classList.toggle("busy", status.thinking);
  for (const id of ["notice", "comment", "trouble", "warning"]) setText(byId(id), status[id]);
  show(byId("again"), status.over);
  for (const id of ["resume", "pause", "return", "reveal", "previous"]) show(byId(id), status.can[id]);
  byId("resume").classList.toggle("primary", !status.over);
  byId("reveal").ariaPressed = status.revealed;
  byId("hint").ariaDisabled = !status.can.search || status.thinking;
  byId("undo").ariaDisabled = !status.can.undo;
  byId("review").ariaPressed = review.on;
}

function download({ name, data }) {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(URL.revokeObjectURL, 60_000, href);
}

function upload(file) {
  if (file.size <= largestRecord) send(file);
  else say(`${file.name} is too large. A record may have at most ${largestRecord / 1e6} MB.`);
}

const sendPace = () => send({ do: "pace", seconds: Number(byId("pace").value) });

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.theme = dataset.theme = isDark ? "light" : "dark";
}

const CLICKS = {
  new: () => openSetup(view.game),
  load: () => byId("file").click(),
  theme: switchTheme,
  review: () => send({ do: "review", on: !view.review.on }),
  first: () => goTo(0),
  back: () => send({ do: "step", by: -1 }),
  forward: () => send({ do: "step", by: 1 }),
  last: () => goTo(null),
  flip() {
    turned = !turned;
    draw({ board: view.board });
  },
};
for (const id of "save again previous resume pause undo hint return reveal".split(" "))
  CLICKS[id] = () => act(id);
// A step is always sent: what the page knows of the line may be a request behind.
const isRefused = (id) => ["hint", "undo"].includes(id) && byId(id).ariaDisabled === "true";
for (const [id, click] of Object.entries(CLICKS)) {
  byId(id).addEventListener("click", () => view.game && !isRefused(id) && click());
}
// These buttons come and go, so the second click of a double one might land on another.
byId("offers").addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);

// Each key presses the first of its buttons that is shown.
const KEYS = {
  n: "new",
  u: "undo",
  h: "hint",
  r: "review",
  f: "flip",
  p: "pause resume",
  home: "first",
  end: "last",
  ",": "back",
  ".": "forward",
  arrowleft: "back",
  arrowright: "forward",
};
addEventListener("keydown", (event) => {
  const isTaken = event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey;
  if (isTaken || event.target.closest("#typed, select, dialog")) return;
  const key = event.key.toLowerCase();
  if (key.startsWith("arrow") && isSteered()) steer(key.slice("arrow".length));
  else if (KEYS[key])
    KEYS[key]
      .split(" ")
      .map(byId)
      .find((button) => !button.hidden)
      ?.click();
  else return;
  event.preventDefault();
});

byId("board").addEventListener("refused", () => {
  if (view.status.thinking) say("It is not your turn.");
  else if (view.status.over && !view.board.legal.length)
    say("The game is over. Step back to try another line.");
  else if (!isSteered()) say("There is no legal move there.");
});
byId("board").addEventListener("entered", () => say("The arrow keys choose a cell, and Enter plays it."));
byId("typing").addEventListener("submit", (event) => {
  event.preventDefault();
  if (byId("typed").value.trim()) send({ do: "move", name: byId("typed").value });
  byId("typed").value = "";
});
byId("file").addEventListener("change", ({ target }) => {
  if (target.files.length) upload(target.files[0]);
  target.value = "";
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files.length) upload(event.dataTransfer.files[0]);
});
byId("pace").addEventListener("change", ({ target }) => {
  localStorage.pace = target.value;
  sendPace();
});
byId("overlay").addEventListener("change", ({ target }) => {
  localStorage.overlay = target.checked;
  draw({});
});

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
if (localStorage.pace) byId("pace").value = localStorage.pace;
byId("overlay").checked = localStorage.overlay !== "false";
connect(receive);
