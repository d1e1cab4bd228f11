// Animation from one picture to the next. It guesses from the two alone, and knows no rules.

import { animate, range } from "../dom.js";

export const DIRECTIONS = { up: [-1, 0], down: [1, 0], left: [0, -1], right: [0, 1] };

const appear = (element, delay = 0) =>
  animate(
    element,
    { transform: ["scale(.4)", "none"], opacity: [0, 1] },
    { duration: 130, delay, fill: "backwards" },
  );

function arrive(element, [x, y], [toX, toY], options = { duration: 170, easing: "ease-out" }) {
  animate(element, { transform: [`translate(${x - toX}px, ${y - toY}px)`, "none"] }, options);
}

// Tiles keep their order along a line. One that has changed is taken to be made of two.
function slideTiles(shape, before, after, elements, [down, right]) {
  const { rows, columns } = shape;
  for (const line of range(down ? columns : rows)) {
    const cells = range(down ? rows : columns).map((n) => (down ? n * columns + line : line * columns + n));
    if (down + right > 0) cells.reverse();
    const sources = cells.filter((cell) => before[cell]);
    for (const cell of cells.filter((each) => after[each])) {
      let source = sources.shift();
      if (source !== undefined && before[source] !== after[cell]) source = sources.shift();
      if (source === undefined) appear(elements[cell], 100);
      else
        arrive(elements[cell], shape.centre(source), shape.centre(cell), {
          duration: 110,
          easing: "ease-out",
        });
    }
  }
}

// `elements` holds each cell's piece.
export function move(shape, board, before, after, elements, last) {
  const allText = after.every((value) => !value || (/^\d+$/.test(value) && typeof value === "string"));
  if (board === "tiles" && allText && Object.hasOwn(DIRECTIONS, last.name)) {
    return slideTiles(shape, before, after, elements, DIRECTIONS[last.name]);
  }
  const left = range(shape.count).filter((cell) => before[cell] && !after[cell]);
  for (const cell of range(shape.count)) {
    if (!after[cell] || after[cell] === before[cell]) continue;
    const [element, centre] = [elements[cell], shape.centre(cell)];
    const origin =
      (cell === last.target ? last.origin : null) ?? left.find((each) => before[each] === after[cell]);
    if (origin !== undefined) {
      arrive(element, shape.centre(origin), centre);
    } else if (board === "drop") {
      const duration = 16 * Math.sqrt(centre[1] + 60);
      arrive(element, shape.above(cell % shape.columns), centre, {
        duration,
        easing: "cubic-bezier(.45, 0, .9, .6)",
      });
    } else if (before[cell]) {
      animate(element, { transform: ["scaleX(0)", "none"] }, { duration: 260, easing: "ease-out" });
    } else {
      appear(element);
    }
  }
}
