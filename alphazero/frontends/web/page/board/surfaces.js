// The empty boards. Each gives what lies under the pieces, and may give what lies over them.

import { range, svg } from "../dom.js";
import { hexCorners, moveTo, square } from "./geometry.js";

const frame = ({ width, height }, margin, rx) =>
  svg("rect", {
    class: "frame",
    x: -margin,
    y: -margin,
    width: width + 2 * margin,
    height: height + 2 * margin,
    rx,
  });

function squares(shape, { ground }, size, rx, isDark = () => false) {
  const colours = ground.flat();
  return range(shape.count).map((cell) =>
    svg("rect", {
      class: `cell ${isDark(cell) ? "dark" : ""} ${colours[cell] ? "ground" : ""}`,
      "--ground": colours[cell] || null,
      transform: moveTo(shape.centre(cell)),
      rx,
      ...square(size),
    }),
  );
}

function starPoints({ rows, columns, at }) {
  if (rows !== columns || rows < 7) return [];
  const [near, middle] = [rows < 13 ? 2 : 3, (rows - 1) / 2];
  const lines = [near, rows - 1 - near, ...(rows % 2 && rows > 13 ? [middle] : [])];
  const points = rows < 9 ? [] : lines.flatMap((row) => lines.map((column) => at(row, column)));
  return rows % 2 ? [...points, at(middle, middle)] : points;
}

// The first seat has the top and the bottom, and the second the sides.
function hexEdges({ rows, columns, at, turned }, { colours }) {
  const edge = (seat, centres, corners) =>
    svg("polyline", {
      class: "edge",
      "--seat": colours[seat] ?? "gray",
      points: centres
        .flatMap((centre) => corners.map((n) => hexCorners(centre)[(n + 3 * turned) % 6]))
        .join(" "),
    });
  return [
    edge(
      0,
      range(columns).map((column) => at(0, column)),
      [5, 0, 1],
    ),
    edge(
      0,
      range(columns).map((column) => at(rows - 1, column)),
      [4, 3, 2],
    ),
    edge(
      1,
      range(rows).map((row) => at(row, 0)),
      [5, 4],
    ),
    edge(
      1,
      range(rows).map((row) => at(row, columns - 1)),
      [1, 2],
    ),
  ];
}

const SURFACES = {
  grid: (shape, picture) => [[frame(shape, 4, 14), squares(shape, picture, 93, 10)]],
  tiles: (shape, picture) => [[frame(shape, 5, 14), squares(shape, picture, 90, 9)]],
  felt: (shape, picture) => [[frame(shape, shape.margin, 16), squares(shape, picture, 97, 3)]],
  checkers(shape, picture) {
    const isDark = (cell) => (Math.floor(cell / shape.columns) + (cell % shape.columns) + shape.rows) % 2;
    return [[frame(shape, shape.margin, 16), squares(shape, picture, 100.4, 0, isDark)]];
  },
  lines(shape) {
    const { rows, columns, at } = shape;
    const lines = [
      ...range(rows).map((row) => `M${at(row, 0)}L${at(row, columns - 1)}`),
      ...range(columns).map((column) => `M${at(0, column)}L${at(rows - 1, column)}`),
    ];
    const stars = starPoints(shape).map(([cx, cy]) => svg("circle", { class: "star", cx, cy, r: 8 }));
    return [[frame(shape, shape.margin, 16), svg("path", { d: lines.join("") }), stars]];
  },
  dots(shape) {
    const corners = range(shape.rows + 1).flatMap((row) =>
      range(shape.columns + 1).map((column) => shape.at(row - 0.5, column - 0.5)),
    );
    return [
      frame(shape, shape.margin, 16),
      corners.map(([cx, cy]) => svg("circle", { class: "peg", cx, cy, r: 9 })),
    ];
  },
  points(shape, { edges }) {
    const joined = edges.flatMap(({ from, to }) => [from, to]).map((point) => shape.at(...point));
    const points = joined.length ? joined : range(shape.count).map(shape.centre);
    return [
      [
        frame(shape, shape.margin, 16),
        points.map(([cx, cy]) => svg("circle", { class: "peg", cx, cy, r: 12 })),
      ],
    ];
  },
  hex: (shape, picture) => [
    [
      hexEdges(shape, picture),
      range(shape.count).map((cell) =>
        svg("polygon", { class: "cell", points: hexCorners(shape.centre(cell)).join(" ") }),
      ),
    ],
  ],
  drop(shape) {
    const { width, height, margin } = shape;
    const centres = range(shape.count).map(shape.centre);
    const holes = centres.map(([x, y]) => `M${x - 40} ${y}a40 40 0 1 0 80 0a40 40 0 1 0-80 0`).join("");
    const corner = (x, y) => `a${margin} ${margin} 0 0 1 ${x * margin} ${y * margin}`;
    const outline = `M0 ${-margin}h${width}${corner(1, 1)}v${height}${corner(-1, 1)}h${-width}${corner(-1, -1)}v${-height}${corner(1, -1)}`;
    return [
      svg("rect", { class: "back", width, height }),
      [
        svg("path", { class: "frame", "fill-rule": "evenodd", d: outline + holes }),
        svg("path", { class: "rim", d: holes }),
      ],
    ];
  },
};

function labels(shape, { board, rows, columns }) {
  const label = (text, x, y) => svg("text", { class: "label", x, y }, text);
  const gap = { hex: 34, drop: 34, lines: shape.margin / 2 - 3 }[board] ?? shape.margin / 2 + 1;
  const [first, last] = shape.turned ? [shape.columns - 1, 0] : [0, shape.rows - 1];
  return [
    columns.map((text, column) => label(text, shape.at(last, column)[0], shape.height + gap)),
    rows.map((text, row) => label(text, shape.at(row, first)[0] - 50 - gap, shape.at(row, first)[1])),
  ];
}

export function surface(shape, picture) {
  const [under, over] = SURFACES[picture.board](shape, picture);
  return { under: [under, labels(shape, picture)], over };
}
