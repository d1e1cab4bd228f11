// The card of a loaded record: its facts, and the other games in its file.

import { send } from "./connection.js";
import { byId, html, setChildren, show } from "./dom.js";

export function drawRecord(record) {
  const { facts = {}, titles = [], index } = record ?? {};
  show(byId("record"), titles.length + Object.keys(facts).length > 0);
  show(byId("games"), titles.length > 0);
  setChildren(
    byId("games"),
    titles.map((title, n) => html("option", { selected: n === index ? "" : null }, `${n + 1}. ${title}`)),
  );
  setChildren(
    byId("facts"),
    Object.entries(facts).map(([name, text]) => html("div", {}, html("dt", {}, name), html("dd", {}, text))),
  );
  byId("games").onchange = ({ target }) => {
    send({ do: "pick", index: target.selectedIndex });
    target.selectedIndex = index; // Until that game has opened.
  };
}
