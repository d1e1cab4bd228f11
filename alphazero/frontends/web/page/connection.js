// The socket to the server. The tab keeps its game's key, so a reload finds the same game.

import { byId, setText, show } from "./dom.js";

const REFUSED = 4000;
const LONGEST_WAIT = 10_000;
let socket,
  place = null;

export const tabKey = () => sessionStorage.getItem("tab") ?? "";

export function connect(receive, wait = 500) {
  let error = "";
  socket = new WebSocket(`ws://${location.host}/socket?tab=${encodeURIComponent(tabKey())}`);
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.hello) {
      message.hello.lost = tabKey() !== "" && !message.hello.known;
      sessionStorage.setItem("tab", message.hello.tab);
      show(byId("offline"), false);
      wait = 500;
    }
    error = message.error;
    receive(message);
  };
  socket.onclose = ({ code }) => {
    setText(byId("offline"), code === REFUSED ? error : "The server does not answer. Trying again…");
    show(byId("offline"), true);
    if (code !== REFUSED) setTimeout(connect, wait, receive, Math.min(2 * wait, LONGEST_WAIT));
  };
}

// Returns whether it could be sent.
export function send(request) {
  const isOpen = socket.readyState === WebSocket.OPEN;
  if (isOpen) socket.send(request instanceof Blob ? request : JSON.stringify(request));
  return isOpen;
}

export const act = (what) => send({ do: "act", what });

// With a place, the server drops a move that was meant for a position that has since passed.
export const expectPlace = (next) => (place = next);
export const play = (name) => send({ do: "move", name, place });
export const goTo = (place) => send({ do: "go", place });
