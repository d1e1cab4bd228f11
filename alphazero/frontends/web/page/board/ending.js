// What a board shows beside its pieces: a winning line, a piece in danger, and the count of Go.

import { svg } from "../dom.js";
import { moveTo, square } from "./geometry.js";

const rings = (shape, points, kind, r) =>
  points.map((point) => svg("circle", { class: kind, r, transform: moveTo(shape.at(...point)) }));

export const dangerMarks = (shape, { danger }) => rings(shape, danger, "danger", 46);

export function endingMarks(shape, { picture, count }) {
  const cells = picture.cells.flat();
  const territory = (count?.owners ?? []).map(
    (owner, cell) =>
      owner > 0 &&
      owner !== cells[cell] &&
      svg("rect", {
        class: "territory",
        "--seat": picture.colours[owner - 1],
        transform: moveTo(shape.centre(cell)),
        ...square(34),
      }),
  );
  return [rings(shape, picture.winning, "winning", 44), territory];
}
