// A search drawn on the board. A badge gives a move's share of the visits, and its ring the prior.

import { isPlaced, percent, svg } from "../dom.js";
import { moveTo } from "./geometry.js";

const MOST_ARROWS = 4,
  SMALLEST_SHARE = 0.02;

function arrow(from, to, width) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const [tip, half, head] = [Math.hypot(dx, dy) - 22, width / 2, width / 2 + 10];
  const neck = tip - 1.4 * head;
  return svg("path", {
    class: "fill",
    opacity: 0.85,
    d: `M20 ${-half}H${neck}V${-head}L${tip} 0L${neck} ${head}V${half}H20z`,
    transform: `${moveTo(from)} rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`,
  });
}

function badge(centre, r, { label, prior }) {
  const ring = {
    class: "prior",
    r: r + 4,
    pathLength: 1,
    "stroke-dasharray": `${prior} 1`,
    transform: "rotate(-90)",
  };
  return svg(
    "g",
    { transform: moveTo(centre) },
    svg("circle", { class: "badge", r }),
    prior > 0.005 && svg("circle", ring),
    svg("text", { "font-size": r * (label.length > 3 ? 0.56 : label.length > 1 ? 0.68 : 1.2) }, label),
  );
}

// The moves to mark, the most important first. The dock of buttons marks its own from these too.
export function markedMoves({ thought, review, board }, overlay) {
  const marked = [];
  const mistake = review.mistakes.find(({ place }) => place === board.place);
  if (thought?.here && (overlay || thought.advice)) {
    const total = thought.simulations;
    for (const [rank, each] of thought.moves.entries()) {
      const share = total ? each.visits / total : (each.prior ?? 0);
      if (rank && Math.max(share, each.prior / 2) < SMALLEST_SHARE) continue;
      if (each.origin !== null && rank >= MOST_ARROWS) continue;
      marked.push({ ...each, share, label: percent(share), kind: rank ? "" : "best" });
    }
  }
  if (!mistake) return marked;
  // The review may know better than this position's own search, even about its favourite.
  const better = { ...mistake.better, share: 0.5, label: "!", prior: 0, kind: "best" };
  const played = { ...mistake.played, share: 0.5, label: "?", prior: 0, kind: "mistake" };
  const others = marked.filter(({ name }) => name !== played.name && name !== better.name);
  return [better, played, ...others.map((each) => ({ ...each, kind: "" }))];
}

export function marks(shape, moves) {
  const taken = new Set();
  const drawn = moves.filter(isPlaced).map((each) => {
    const { origin, target, column, slot, share, kind } = each;
    const centre = slot ? shape.at(...slot) : target === null ? shape.above(column) : shape.centre(target);
    const isFree = !taken.has(centre.join()) && taken.add(centre.join());
    const r = slot ? 17 : origin === null ? 28 + 11 * Math.sqrt(share) : 23;
    return svg(
      "g",
      { class: `mark ${kind}`, opacity: kind ? 1 : 0.7 + 0.3 * Math.sqrt(share) },
      origin !== null && arrow(shape.centre(origin), centre, 7 + 14 * share),
      isFree && badge(centre, r, each),
    );
  });
  return drawn.reverse();
}
