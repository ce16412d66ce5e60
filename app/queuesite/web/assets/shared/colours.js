// Colours that stay apart under colour blindness. None is the only sign of what it marks.

export const INK = "#16242e";
export const MUTED = "#566672";
export const GRID = "#e7ecef";

/** From Okabe and Ito's palette. */
export const BLUE = "#0072b2";
export const ORANGE = "#e69f00";
export const SKY = "#56b4e9";
export const VERMILION = "#d55e00";
const GREEN = "#009e73";
export const CATCHMENT_COLOURS = [BLUE, VERMILION, GREEN, "#cc79a7", ORANGE, SKY];
export const SERIES = [...CATCHMENT_COLOURS, INK];

/** Each part of the cost: its key in a plan, its name, which may hold the user's nouns, and its colour. */
export const COST_PARTS = [
  ["fixed", "{sites}", BLUE],
  ["staff", "Staff", GREEN],
  ["access", "Travel", SKY],
  ["delay", "Waiting", ORANGE],
  ["unserved", "Unserved demand", INK],
];

/** From idle to full. It darkens all the way, so it reads in grey too. */
const RAMP = [
  [253, 246, 196],
  [254, 217, 142],
  [252, 168, 100],
  [233, 101, 90],
  [163, 48, 126],
  [59, 15, 102],
];

export function utilizationColour(share) {
  const position = Math.min(Math.max(share, 0), 1) * (RAMP.length - 1);
  const [below, above] = [RAMP[Math.floor(position)], RAMP[Math.ceil(position)]];
  return `rgb(${below.map((value, channel) => Math.round(value + (above[channel] - value) * (position % 1)))})`;
}

export const UTILIZATION_GRADIENT = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
