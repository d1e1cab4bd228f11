// What stands on a cell, centred on (0, 0): a seat's piece for a number, else a figure or a text.

import { svg } from "../dom.js";
import { square } from "./geometry.js";

const ball = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const band = (y, half) => `M${50 - half} ${y}h${2 * half}a3.5 3.5 0 0 1 0 7h${-2 * half}a3.5 3.5 0 0 1 0-7`;
const foot = (half) => `M${50 - half} 87v-5a7 7 0 0 1 7-7h${2 * half - 14}a7 7 0 0 1 7 7v5z`;

// In the order of their characters. Fonts draw them unevenly, and some make an emoji of the pawn.
const WHITE = "♔♕♖♗♘♙",
  BLACK = "♚♛♜♝♞♟";
const FIGURES = [
  {
    name: "king",
    detail: "M38 67h24",
    parts: [
      "M47 9h6v6h6v6h-6v12h-6V21h-6v-6h6z",
      "M34 75C32 65 19 59 19 47 19 34 40 31 50 46 60 31 81 34 81 47 81 59 68 65 66 75z",
      "M50 29C41 29 40 40 50 58 60 40 59 29 50 29z",
      foot(24),
    ],
  },
  {
    name: "queen",
    detail: "M38 67h24",
    parts: [
      "M32 75 18 33 35 52 34 23 45 49 50 18 55 49 66 23 65 52 82 33 68 75z",
      ...[
        [18, 31],
        [34, 21],
        [50, 16],
        [66, 21],
        [82, 31],
      ].map(([x, y]) => ball(x, y, 4.6)),
      foot(25),
    ],
  },
  {
    name: "rook",
    detail: "M38 34h24",
    parts: ["M34 75l3-35h26l3 35z", "M29 17h10v8h6v-8h10v8h6v-8h10v16l-7 8H36l-7-8z", foot(25)],
  },
  {
    name: "bishop",
    detail: "M50 33v14M43.5 39.5h13",
    parts: [
      "M41 61C41 67 38 71 35 75h30C62 71 59 67 59 61z",
      "M50 19C37 29 32 39 34 47 35 52 38 56 42 57h16C62 56 65 52 66 47 68 39 63 29 50 19z",
      ball(50, 15, 4.6),
      band(56, 12),
      foot(24),
    ],
  },
  {
    name: "knight",
    detail: `${ball(38, 34, 1.2)}M56 30C63 37 65 52 64 67`,
    parts: [
      "M33 75C33 62 45 58 48 47 43 51 37 51 33 56 30 59 25 58 22 55 19 52 19 48 21 45 25 39 28 33 33 27 35 24 38 22 41 21L42 12 51 20C69 22 75 45 72 75z",
      foot(25),
    ],
  },
  {
    name: "pawn",
    parts: ["M43 48C43 60 39 68 34 75h32C61 68 57 60 57 48z", ball(50, 32, 11.5), band(42, 10), foot(22)],
  },
];

const figureOf = (text) => (text.length === 1 ? FIGURES[(WHITE + BLACK).indexOf(text) % 6] : undefined);

function figure(text) {
  const { parts, detail } = figureOf(text);
  return svg(
    "g",
    { class: `figure ${BLACK.includes(text) ? "black" : ""}`, transform: "translate(-50 -50)" },
    parts.map((d) => svg("path", { d })),
    detail && svg("path", { class: "detail", d: detail }),
  );
}

const word = (text, attributes) =>
  svg("text", { "font-size": Math.min(42, 108 / [...text].length), ...attributes }, text);

// A number gets a colour by its size. Any other text lies on the ground.
function tile(text) {
  if (!/^\d+$/.test(text)) return word(text, { class: "word", "font-size": Math.min(30, 108 / text.length) });
  const step = Math.log2(Number(text) || 1);
  const [hue, lightness] = [54 - 7 * step - 22 * Math.max(step - 5, 0), Math.max(94 - 8 * step, 55)];
  return [
    svg("rect", { rx: 9, fill: `hsl(${hue} ${step < 6 ? 86 : 60}% ${lightness}%)`, ...square(90) }),
    word(text, { fill: step < 4 ? "#4a3c28" : "#fff" }),
  ];
}

function stone(seat, { board, colours, walls }) {
  const colour = { "--seat": colours[seat] ?? "gray" };
  if (board === "grid" && colours.length === 2 && !walls.length) {
    const d = seat ? ball(0, 0, 25) : "M-23-23 23 23M23-23-23 23";
    return svg("path", { class: "letter", d, ...colour });
  }
  const r =
    { lines: 47, drop: 42, tiles: 28, hex: 36, dots: 26, points: 34, grid: walls.length ? 30 : 40 }[board] ??
    40;
  return [
    svg("circle", { class: "shadow", r, cx: 2, cy: 3.5 }),
    svg("circle", { class: "stone", r, ...colour }),
    board === "drop" ? svg("circle", { class: "groove", r: 28 }) : svg("circle", { r, fill: "url(#shine)" }),
  ];
}

export const shine = () =>
  svg(
    "radialGradient",
    { id: "shine", cx: 0.35, cy: 0.3, r: 0.8 },
    [
      [0, "#ffffff55"],
      [0.45, "#ffffff00"],
      [0.46, "#00000000"],
      [1, "#00000038"],
    ].map(([offset, colour]) => svg("stop", { offset, "stop-color": colour })),
  );

export function piece(value, picture) {
  if (typeof value === "number") return stone(value - 1, picture);
  if (figureOf(value)) return figure(value);
  return picture.board === "tiles" ? tile(value) : word(value, { class: "word" });
}

export function pieceName(value, { names }) {
  if (!value) return "empty";
  if (typeof value === "number") return names[value - 1] ?? `piece ${value}`;
  return figureOf(value) ? `${BLACK.includes(value) ? "black" : "white"} ${figureOf(value).name}` : value;
}
