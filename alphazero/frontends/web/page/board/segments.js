// Walls, which run between the corners of cells, and edges, which run between their middles.

import { svg } from "../dom.js";

const INSET = 7; // Keeps walls that meet apart.
const REACH = 38; // Of a slot's target, from the middle of the cell's side that it lies along.

function segments(shape, { walls, edges }) {
  const placed = (kind, shift) => (each) => {
    const [from, to] = [each.from, each.to].map(([row, column]) => shape.at(row - shift, column - shift));
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const point = (distance) =>
      from.map((value, axis) => value + ((to[axis] - value) * distance) / (length || 1));
    const line = (start, end) => `M${point(start)}L${point(end)}`;
    // Long walls overlap, so each is clicked beside the cell where it begins.
    const middle = length > 150 && kind === "wall" ? 50 : length / 2;
    const inset = kind === "wall" ? INSET : 0;
    return { ...each, kind, d: line(inset, length - inset), target: line(middle - REACH, middle + REACH) };
  };
  return [...edges.map(placed("edge", 0)), ...walls.map(placed("wall", 0.5))];
}

export function builtSegments(shape, picture, wanted) {
  return segments(shape, picture)
    .filter(({ move, kind }) => !move && kind === wanted)
    .map(({ d, kind, seat, colour }) =>
      svg("path", { class: `segment ${kind}`, d, "--seat": colour || picture.colours[seat] }),
    );
}

// The places where a legal move would put one. `play` takes the move and the event.
export function openSlots(shape, picture, legal, mover, play) {
  const moves = new Map(legal.map((move) => [move.name, move]));
  return segments(shape, picture)
    .filter(({ move }) => moves.has(move))
    .map(({ d, target, move }) =>
      svg(
        "g",
        { class: "slot", role: "button", "aria-label": move, click: (event) => play(moves.get(move), event) },
        svg("path", { class: "target", d: target }),
        svg("path", { class: "segment", d, "--seat": picture.colours[mover] }),
      ),
    );
}
