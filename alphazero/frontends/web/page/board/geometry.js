// Where each cell is drawn. A cell is 100 units wide.

const HEX_ROW = 86.6;

export function geometry({ board, cells, rows: rowLabels, columns: columnLabels }, turned) {
  const [rows, columns] = [cells.length, cells[0].length];
  const count = rows * columns;
  const hex = board === "hex";
  const labelSize = Math.max(rows, columns) * 1.2 + 12;
  const labelled = rowLabels.length + columnLabels.length > 0;
  const margin = hex ? 64 : board === "drop" ? 14 : labelled ? labelSize * 1.7 : board === "dots" ? 30 : 6;
  const at = (row, column) => {
    const [down, right] = turned ? [rows - 1 - row, columns - 1 - column] : [row, column];
    return hex ? [50 + 100 * right + 50 * down, 50 + HEX_ROW * down] : [50 + 100 * right, 50 + 100 * down];
  };
  const width = 100 * columns + (hex ? 50 * (rows - 1) : 0);
  const height = hex ? 100 + HEX_ROW * (rows - 1) : 100 * rows;
  // Discs wait above a board that they drop into, and its labels are below it.
  const [above, below] = board === "drop" ? [100, 34] : [0, 0];
  return {
    rows,
    columns,
    count,
    width,
    height,
    margin,
    labelSize,
    turned,
    at,
    box: [-margin, -margin - above, width + 2 * margin, height + 2 * margin + above + below],
    centre: (cell) => at(Math.floor(cell / columns), cell % columns),
    above: (column) => [at(0, column)[0], -margin - 48],
  };
}

export const moveTo = ([x, y]) => `translate(${x} ${y})`;
export const square = (size) => ({ x: -size / 2, y: -size / 2, width: size, height: size });

// The corners of a hexagon, clockwise from the top.
export const hexCorners = ([x, y]) =>
  [
    [0, -57.7],
    [50, -28.9],
    [50, 28.9],
    [0, 57.7],
    [-50, 28.9],
    [-50, -28.9],
  ].map(([a, b]) => [x + a, y + b]);
